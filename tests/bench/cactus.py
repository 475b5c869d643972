"""A cactus plot as SVG: how many problems each solver answers within a given time."""

import math

WIDTH, HEIGHT = 720, 400
LEFT, RIGHT, TOP, BOTTOM = 60, 110, 20, 50
SHORTEST = 0.001
COLOURS = ["#c2410c", "#1d4ed8", "#047857", "#7e22ce"]


def plot(times: dict[str, list[float]], problems: int, limit: float) -> str:
    def x(seconds: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * math.log(max(seconds, SHORTEST) / SHORTEST, limit / SHORTEST)

    def y(count: int) -> float:
        return HEIGHT - BOTTOM - (HEIGHT - TOP - BOTTOM) * count / problems

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for seconds in (tick for tick in (0.001, 0.01, 0.1, 1, 10) if tick <= limit):
        parts.append(f'<path d="M{x(seconds):.0f} {TOP}V{y(0):.0f}" stroke="#ddd"/>')
        parts.append(f'<text x="{x(seconds):.0f}" y="{y(0) + 18:.0f}" text-anchor="middle">{seconds:g} s</text>')
    for count in range(0, problems + 1, 100):
        parts.append(f'<path d="M{LEFT} {y(count):.0f}H{WIDTH - RIGHT}" stroke="#ddd"/>')
        parts.append(f'<text x="{LEFT - 8}" y="{y(count) + 4:.0f}" text-anchor="end">{count}</text>')
    label_height = 0.0
    ranked = sorted(zip(times.items(), COLOURS), key=lambda entry: -len(entry[0][1]))
    for (solver, solved), colour in ranked:
        steps = "".join(f"H{x(seconds):.1f}V{y(count):.1f}" for count, seconds in enumerate(sorted(solved), 1))
        parts.append(f'<path d="M{LEFT} {y(0):.0f}{steps}H{x(limit):.0f}" fill="none" stroke="{colour}" stroke-width="2"/>')
        label_height = max(y(len(solved)) + 4, label_height + 15)
        parts.append(f'<text x="{x(limit) + 6:.0f}" y="{label_height:.0f}" fill="{colour}">{solver} {len(solved)}</text>')
    parts.append(f'<text x="{WIDTH / 2:.0f}" y="{HEIGHT - 8}" text-anchor="middle">Files answered, of {problems}, by time for one file</text>')
    body = "\n".join(parts)
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="13">\n{body}\n</svg>\n'

"""cvc5 on one SMT-LIB file. Its PyPI package has no executable, so the time is reported without Python's start."""

import sys
import time

import cvc5


def main(path: str, *options: str) -> None:
    began = time.perf_counter()
    manager = cvc5.TermManager()
    solver = cvc5.Solver(manager)
    solver.setOption("incremental", "false")
    for option in options:
        solver.setOption(option, "true")
    reader = cvc5.InputParser(solver)
    reader.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, path)
    for command in iter(reader.nextCommand, None):
        if command.isNull():
            break
        sys.stdout.write(command.invoke(solver, reader.getSymbolManager()))
    print(f"; solving took {time.perf_counter() - began}")


if __name__ == "__main__":
    main(*sys.argv[1:])

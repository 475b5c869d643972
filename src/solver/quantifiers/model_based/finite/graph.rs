//! The disequality graph of one sort, divided into regions so that a clique above the size bound lies within one.
//!
//! A vertex is a class, named by its oldest member. Every change is logged, and `undo` restores the graph and its
//! regions. The watched vertices are only a guess at a clique, so they are repaired when next looked at instead.

use fixedbitset::FixedBitSet;

#[derive(Clone, Copy)]
enum Change {
    Added(usize),
    Edge(usize, usize),
    Absorbed(usize),
    /// With the region that it came from.
    Moved(usize, usize),
}

#[derive(Default)]
struct Region {
    /// Only vertices that stand for a class.
    members: FixedBitSet,
    size: usize,
    watched: Vec<usize>,
    is_dirty: bool,
}

/// What the watched vertices of a large region show.
pub enum Watch {
    Clique(Vec<usize>),
    Unlinked(usize, usize),
}

#[derive(Default)]
pub struct Graph {
    has_one_region: bool,
    /// By vertex: the one that absorbed it, or itself.
    leaders: Vec<usize>,
    /// By vertex. It may list absorbed vertices too.
    neighbours: Vec<FixedBitSet>,
    alive: FixedBitSet,
    homes: Vec<usize>,
    /// One for each vertex, in which that starts.
    regions: Vec<Region>,
    dirty: Vec<usize>,
    log: Vec<Change>,
    pub ticks: u64,
}

impl Graph {
    pub fn new(has_one_region: bool) -> Self {
        Graph { has_one_region, ..Graph::default() }
    }

    pub fn class_count(&self) -> usize {
        self.alive.count_ones(..)
    }

    pub fn mark(&self) -> usize {
        self.log.len()
    }

    /// `vertex` is the next new one, or one whose addition was undone.
    pub fn add(&mut self, vertex: usize) {
        if vertex == self.leaders.len() {
            self.leaders.push(vertex);
            self.neighbours.push(FixedBitSet::new());
            self.homes.push(if self.has_one_region { 0 } else { vertex });
            self.regions.push(Region::default());
        }
        self.enter(vertex);
        self.log.push(Change::Added(vertex));
    }

    fn enter(&mut self, vertex: usize) {
        self.alive.grow_and_insert(vertex);
        let region = &mut self.regions[self.homes[vertex]];
        region.members.grow_and_insert(vertex);
        region.size += 1;
    }

    fn leave(&mut self, vertex: usize) {
        self.alive.remove(vertex);
        let region = &mut self.regions[self.homes[vertex]];
        region.members.remove(vertex);
        region.size -= 1;
    }

    fn leader(&self, mut vertex: usize) -> usize {
        while self.leaders[vertex] != vertex {
            vertex = self.leaders[vertex];
        }
        vertex
    }

    pub fn link(&mut self, a: usize, b: usize) {
        let (a, b) = (self.leader(a), self.leader(b));
        self.ticks += 2;
        if a != b && !self.neighbours[a].contains(b) {
            self.neighbours[a].grow_and_insert(b);
            self.neighbours[b].grow_and_insert(a);
            self.log.push(Change::Edge(a, b));
            self.touch(self.homes[a]);
            self.touch(self.homes[b]);
        }
    }

    pub fn merge(&mut self, a: usize, b: usize) {
        let (a, b) = (self.leader(a), self.leader(b));
        let (kept, absorbed) = (a.min(b), a.max(b));
        if self.regions[self.homes[absorbed]].size > self.regions[self.homes[kept]].size {
            self.rehouse(kept, self.homes[absorbed]);
        }
        self.leave(absorbed);
        self.leaders[absorbed] = kept;
        self.log.push(Change::Absorbed(absorbed));
        let inherited: Vec<usize> = self.neighbours[absorbed].intersection(&self.alive).collect();
        inherited.into_iter().for_each(|neighbour| self.link(kept, neighbour));
        self.touch(self.homes[kept]);
    }

    fn rehouse(&mut self, vertex: usize, region: usize) {
        self.log.push(Change::Moved(vertex, self.homes[vertex]));
        self.leave(vertex);
        self.homes[vertex] = region;
        self.enter(vertex);
    }

    fn touch(&mut self, region: usize) {
        if !std::mem::replace(&mut self.regions[region].is_dirty, true) {
            self.dirty.push(region);
        }
    }

    pub fn undo(&mut self, mark: usize) {
        self.ticks += (self.log.len() - mark) as u64;
        for position in (mark..self.log.len()).rev() {
            match self.log[position] {
                Change::Added(vertex) => self.leave(vertex),
                Change::Edge(a, b) => {
                    self.neighbours[a].remove(b);
                    self.neighbours[b].remove(a);
                }
                Change::Absorbed(vertex) => {
                    self.leaders[vertex] = vertex;
                    self.enter(vertex);
                }
                Change::Moved(vertex, region) => {
                    self.leave(vertex);
                    self.homes[vertex] = region;
                    self.enter(vertex);
                }
            }
        }
        self.log.truncate(mark);
    }

    /// The weak check: restores the regions where the graph has changed, and finds a clique if one is being watched.
    pub fn find_clique(&mut self, bound: usize) -> Option<Vec<usize>> {
        while let Some(region) = self.dirty.pop() {
            self.regions[region].is_dirty = false;
            while self.may_share_clique(region, bound) && self.combine(region) {}
            if self.regions[region].size > bound
                && let Watch::Clique(clique) = self.watch(region, bound)
            {
                return Some(clique);
            }
        }
        None
    }

    /// The strong check, with more than `bound` classes: it makes a large region if there is none.
    pub fn shrink(&mut self, bound: usize) -> Watch {
        let homes = self.alive.ones().map(|vertex| self.homes[vertex]);
        let region = homes.max_by_key(|&home| self.regions[home].size).expect("there are classes");
        while self.regions[region].size <= bound && self.combine(region) {}
        self.watch(region, bound)
    }

    /// A clique with `n` vertices here has `bound + 1 - n` elsewhere, and each of the `n` is linked to all of those.
    fn may_share_clique(&mut self, region: usize, bound: usize) -> bool {
        let members = &self.regions[region].members;
        self.ticks += (self.regions[region].size * (2 + self.alive.len() / 64)) as u64;
        let outward = |vertex: usize| {
            let degree = self.neighbours[vertex].intersection_count(&self.alive);
            (degree >= bound).then(|| degree - self.neighbours[vertex].intersection_count(members))
        };
        let mut degrees: Vec<usize> = members.ones().filter_map(outward).filter(|&degree| degree > 0).collect();
        degrees.sort_unstable();
        degrees.iter().rev().enumerate().any(|(before, &degree)| degree + before >= bound)
    }

    /// Takes in the region that has the most edges to this one for its size. False if there is no other.
    fn combine(&mut self, region: usize) -> bool {
        let mut edges = rustc_hash::FxHashMap::<usize, usize>::default();
        for outsider in self.alive.difference(&self.regions[region].members) {
            self.ticks += 4;
            let count = self.neighbours[outsider].intersection_count(&self.regions[region].members);
            *edges.entry(self.homes[outsider]).or_default() += count;
        }
        let density = |(&other, &count): (&usize, &usize)| (64 * count / self.regions[other].size, count, other);
        let Some((_, _, other)) = edges.iter().map(density).max() else { return false };
        let members: Vec<usize> = self.regions[other].members.ones().collect();
        members.into_iter().for_each(|vertex| self.rehouse(vertex, region));
        true
    }

    /// `region` has more than `bound` vertices.
    fn watch(&mut self, region: usize, bound: usize) -> Watch {
        let Region { members, watched, .. } = &mut self.regions[region];
        let neighbours = &self.neighbours;
        watched.retain(|&vertex| members.contains(vertex));
        watched.truncate(bound + 1);
        if watched.len() <= bound {
            let chosen: FixedBitSet = watched.iter().copied().collect();
            // Each with its links to the watched vertices, and within the region.
            let rate = |vertex: usize| {
                (neighbours[vertex].intersection_count(&chosen), neighbours[vertex].intersection_count(members), vertex)
            };
            let mut others: Vec<_> = members.difference(&chosen).map(rate).collect();
            self.ticks += (others.len() * (4 + bound - watched.len())) as u64;
            while watched.len() <= bound {
                let best = (0..others.len()).max_by_key(|&at| others[at]).expect("the region is large");
                let (_, _, vertex) = others.swap_remove(best);
                others.iter_mut().for_each(|other| other.0 += usize::from(neighbours[vertex].contains(other.2)));
                watched.push(vertex);
            }
        }
        self.ticks += (bound * bound / 2) as u64;
        let mut pairs = (1..watched.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        match pairs.find(|&(a, b)| !neighbours[watched[a]].contains(watched[b])) {
            Some((a, b)) => Watch::Unlinked(watched[a], watched[b]),
            None => Watch::Clique(watched.clone()),
        }
    }
}

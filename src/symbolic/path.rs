//! Path conditions, as a tree of facts. A path is a node: all that holds from the root down to it.
//!
//! Where two paths meet, what they gathered since they parted becomes one fact under their common ancestor. So the
//! facts before a branch stay plain conjuncts after it, and a join costs only what the branches added.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Op, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Path(u32);

impl Path {
    pub const ROOT: Path = Path(0);
    /// No run gets here.
    pub const DEAD: Path = Path(1);
}

struct Node {
    parent: Path,
    /// An ancestor at a skew-binary distance, to climb in logarithmic time.
    jump: Path,
    depth: u32,
    fact: Term,
    /// The part of the fact that comes from branching. It alone tells paths apart, so it selects merged values.
    decision: Term,
    /// The conjunction of all facts from the root, once it has been asked for.
    condition: Option<Term>,
}

pub struct Paths {
    nodes: Vec<Node>,
    /// Where each conjunct was last learnt.
    learnt: FxHashMap<Term, Path>,
    /// Conjuncts that every query assumes.
    universal: FxHashSet<Term>,
}

impl Default for Paths {
    fn default() -> Paths {
        let end = |own, fact| Node { parent: own, jump: own, depth: 0, fact, decision: fact, condition: Some(fact) };
        let nodes = vec![end(Path::ROOT, Term::TRUE), end(Path::DEAD, Term::FALSE)];
        Paths { nodes, learnt: FxHashMap::default(), universal: FxHashSet::default() }
    }
}

impl Paths {
    fn node(&self, path: Path) -> &Node {
        &self.nodes[path.0 as usize]
    }

    fn extend(&mut self, terms: &Terms, parent: Path, fact: Term, decision: Term) -> Path {
        if parent == Path::DEAD || fact == Term::FALSE {
            return Path::DEAD;
        }
        if fact == Term::TRUE && decision == Term::TRUE {
            return parent;
        }
        let (above, far) = (self.node(parent), self.node(self.node(parent).jump));
        let jump = if above.depth - far.depth == far.depth - self.node(far.jump).depth { far.jump } else { parent };
        let path = Path(self.nodes.len() as u32);
        self.nodes.push(Node { parent, jump, depth: above.depth + 1, fact, decision, condition: None });
        let conjuncts = if terms.op(fact) == Op::And { terms.args(fact) } else { &[] };
        for &conjunct in conjuncts.iter().chain([&fact]) {
            if !self.knows(parent, conjunct) {
                self.learnt.insert(conjunct, path);
            }
        }
        path
    }

    pub(super) fn assume(&mut self, terms: &Terms, path: Path, fact: Term) -> Path {
        if self.knows(path, fact) { path } else { self.extend(terms, path, fact, Term::TRUE) }
    }

    pub(super) fn branch(&mut self, terms: &mut Terms, path: Path, condition: Term) -> Path {
        if self.knows(path, condition) {
            path
        } else if self.knows(path, terms.not(condition)) {
            Path::DEAD
        } else {
            self.extend(terms, path, condition, condition)
        }
    }

    pub(super) fn take_for_granted(&mut self, terms: &mut Terms, fact: Term) {
        self.universal.extend(terms.conjuncts(fact));
    }

    /// Whether this very formula is seen to be among the path's facts.
    pub(super) fn knows(&self, path: Path, fact: Term) -> bool {
        let is_above = |&at: &Path| self.ancestor(path, self.node(at).depth) == at;
        fact == Term::TRUE || self.universal.contains(&fact) || self.learnt.get(&fact).is_some_and(is_above)
    }

    /// How many facts the path has.
    pub fn depth(&self, path: Path) -> u32 {
        self.node(path).depth
    }

    /// The path of the first `depth` facts, or of all if there are fewer.
    pub fn ancestor(&self, mut path: Path, depth: u32) -> Path {
        while self.node(path).depth > depth {
            let node = self.node(path);
            path = if self.node(node.jump).depth >= depth { node.jump } else { node.parent };
        }
        path
    }

    /// The longest path that two live ones begin with.
    pub fn common(&self, first: Path, second: Path) -> Path {
        let mut first = self.ancestor(first, self.node(second).depth);
        let mut second = self.ancestor(second, self.node(first).depth);
        while first != second {
            let (left, right) = (self.node(first), self.node(second));
            (first, second) =
                if left.jump == right.jump { (left.parent, right.parent) } else { (left.jump, right.jump) };
        }
        first
    }

    /// The nodes below `ancestor` down to `path`. For a dead path, that is the dead node alone.
    fn between(&self, ancestor: Path, mut path: Path) -> Vec<&Node> {
        if path == Path::DEAD {
            return vec![self.node(path)];
        }
        let mut nodes = Vec::new();
        while path != ancestor {
            nodes.push(self.node(path));
            path = self.node(path).parent;
        }
        nodes.reverse();
        nodes
    }

    /// What `path` adds to its `ancestor`, in the order learnt.
    pub fn facts_since(&self, ancestor: Path, path: Path) -> Vec<Term> {
        self.between(ancestor, path).iter().map(|node| node.fact).collect()
    }

    /// All facts of the path. Paths share the terms of what they have in common.
    pub fn condition(&mut self, terms: &mut Terms, mut path: Path) -> Term {
        let mut pending = Vec::new();
        let mut condition = loop {
            match self.node(path).condition {
                Some(condition) => break condition,
                None => pending.push(path),
            }
            path = self.node(path).parent;
        };
        for path in pending.into_iter().rev() {
            condition = terms.and(&[condition, self.node(path).fact]);
            self.nodes[path.0 as usize].condition = Some(condition);
        }
        condition
    }

    /// What each of the paths adds to `trunk`, which they all begin with. They share terms as `condition`s do.
    pub fn conditions_since(&self, terms: &mut Terms, trunk: Path, paths: impl Iterator<Item = Path>) -> Vec<Term> {
        let mut known: FxHashMap<Path, Term> = [(trunk, Term::TRUE)].into_iter().collect();
        let since = |mut path: Path| {
            let mut pending = Vec::new();
            while !known.contains_key(&path) {
                pending.push(path);
                path = self.node(path).parent;
            }
            pending.into_iter().rev().fold(known[&path], |condition, path| {
                *known.entry(path).or_insert(terms.and(&[condition, self.node(path).fact]))
            })
        };
        paths.map(since).collect()
    }

    /// Where two live paths meet, and the condition under which a run came by the first.
    pub(super) fn join(&mut self, terms: &mut Terms, first: Path, second: Path) -> (Path, Term) {
        let common = self.common(first, second);
        let sides = [first, second].map(|path| self.between(common, path));
        let fork = match (sides[0].first(), sides[1].first()) {
            (Some(left), Some(right)) if left.fact == left.decision && right.fact == right.decision => {
                Some(left.fact).filter(|&condition| terms.not(condition) == right.fact)
            }
            _ => None,
        };
        let mut gather = |part: fn(&Node) -> Term| {
            sides.each_ref().map(|side| {
                let parts: Vec<Term> = side[usize::from(fork.is_some())..].iter().map(|node| part(node)).collect();
                terms.and(&parts)
            })
        };
        let (facts, decisions) = (gather(|node| node.fact), gather(|node| node.decision));
        let [fact, decision] = [facts, decisions].map(|[left, right]| match fork {
            Some(_) if left == right => left,
            Some(condition) => {
                let halves = [terms.implies(condition, left), terms.or(&[condition, right])];
                terms.and(&halves)
            }
            None => terms.or(&[left, right]),
        });
        (self.extend(terms, common, fact, decision), fork.unwrap_or(decisions[0]))
    }
}

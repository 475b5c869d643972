//! VSIDS: a heap of variables by their recent part in conflicts. Every unassigned variable is in it.

use super::Var;

const ABSENT: u32 = u32::MAX;
const RESCALE_ABOVE: f64 = 1e100;

pub(super) struct Order {
    /// Each entry carries its activity, so that sifting reads one array.
    heap: Vec<(f64, Var)>,
    positions: Vec<u32>,
    activities: Vec<f64>,
    increment: f64,
}

impl Default for Order {
    fn default() -> Self {
        Order { heap: Vec::new(), positions: Vec::new(), activities: Vec::new(), increment: 1.0 }
    }
}

impl Order {
    /// Among variables that no conflict has touched, the older comes first.
    pub fn add_var(&mut self, var: Var) {
        self.positions.push(ABSENT);
        self.activities.push(-1e-12 * var.index() as f64);
        self.insert(var);
    }

    pub fn activity(&self, var: Var) -> f64 {
        self.activities[var.index()]
    }

    #[inline]
    pub fn insert(&mut self, var: Var) {
        if self.positions[var.index()] == ABSENT {
            self.heap.push((self.activities[var.index()], var));
            self.sift_up(self.heap.len() - 1);
        }
    }

    pub fn top(&self) -> Option<Var> {
        self.heap.first().map(|entry| entry.1)
    }

    pub fn pop(&mut self) {
        let (_, top) = self.heap.swap_remove(0);
        self.positions[top.index()] = ABSENT;
        let Some(&moved) = self.heap.first() else { return };
        let mut at = 0;
        loop {
            let mut child = 2 * at + 1;
            if child + 1 < self.heap.len() {
                child += usize::from(self.heap[child + 1].0 > self.heap[child].0);
            }
            if child >= self.heap.len() || self.heap[child].0 <= moved.0 {
                break;
            }
            self.place(at, self.heap[child]);
            at = child;
        }
        self.place(at, moved);
    }

    pub fn bump(&mut self, var: Var) {
        self.activities[var.index()] += self.increment;
        let at = self.positions[var.index()];
        if at != ABSENT {
            self.heap[at as usize].0 = self.activities[var.index()];
            self.sift_up(at as usize);
        }
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > RESCALE_ABOVE {
            self.increment /= RESCALE_ABOVE;
            self.activities.iter_mut().for_each(|activity| *activity /= RESCALE_ABOVE);
            self.heap.iter_mut().for_each(|entry| entry.0 /= RESCALE_ABOVE);
        }
    }

    #[inline]
    fn place(&mut self, at: usize, entry: (f64, Var)) {
        self.heap[at] = entry;
        self.positions[entry.1.index()] = at as u32;
    }

    fn sift_up(&mut self, mut at: usize) {
        let moved = self.heap[at];
        while at > 0 && self.heap[(at - 1) / 2].0 < moved.0 {
            self.place(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        self.place(at, moved);
    }
}

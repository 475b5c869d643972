//! Finds what goes down in a loop or a recursion that has no `decreases`.
//!
//! One execution says, of each round or call, how each candidate changes. A candidate that always goes down is taken
//! alone. Otherwise a list is built from the front: a candidate that never rises serves wherever it goes down, and the
//! rest of the list is needed only where it stays the same.

use crate::budget::{Budget, Stop};
use crate::logic::Term;
use crate::program::{Choice, Expr, ExprKind, Guess, Item, Program, StmtKind};
use crate::symbolic::{Aim, Descent, Path, Plan};
use crate::syntax::Span;
use crate::verify::Stats;
use crate::verify::query::{Context, Problem, skolemised, work_for_size};
use crate::verify::session::Session;
use crate::verify::unit::{Knowledge, Unit};

/// The ticks for one question, besides those for the size of its unit.
const QUESTION_WORK: u64 = 300_000;
/// Each question that uses them up takes an eighth from those that follow, down to this: most have no answer to find.
const LEAST_QUESTION_WORK: u64 = 20_000;
const LONGEST_LIST: usize = 4;

/// One of the descents of a loop or a group of partners.
#[derive(Clone)]
struct Site {
    /// Whose execution it is from.
    member: usize,
    facts: Vec<Term>,
    /// That a run gets here, with the measures chosen so far unchanged.
    condition: Term,
    steps: Vec<[Term; 2]>,
}

struct Guesser<'a> {
    contexts: Vec<Context<'a>>,
    /// Whether questions are asked with the facts that the ground solver cannot decide alone.
    is_thorough: bool,
    work: u64,
}

/// Makes the guesses that the item's checks need: for its loops, and for its recursion together with its partners.
pub fn guess_measures(session: &Session, item: Item, stats: &mut Stats, budget: &mut Budget) -> Result<(), Stop> {
    let (program, is_total) = (session.program, session.settings.total);
    let is_due = |guess: &&Guess| guess.is_needed() && !guess.is_made();
    let mut loops: Vec<(Span, &Guess)> = Vec::new();
    for block in program.blocks(item) {
        block.walk(&mut |statement| match &statement.kind {
            StmtKind::While { guess, must_end, .. } if (*must_end || is_total) && is_due(&&**guess) => {
                loops.push((Guess::place_in(statement.span), guess))
            }
            _ => {}
        });
    }
    let recursion = |item| match item {
        Item::Function(id) => Some(&program[id].guess),
        Item::Procedure(id) if program[id].is_lemma || is_total => Some(&program[id].guess),
        _ => None,
    };
    let is_recursion_due = recursion(item).filter(is_due).is_some();
    if loops.is_empty() && !is_recursion_due {
        return Ok(());
    }

    let members = if is_recursion_due { program.partners(item) } else { vec![item] };
    let mentions = |member| program.near_mentions(member).unwrap_or_else(|| program.mentions(member));
    let units: Vec<Unit> =
        members.iter().map(|&own| Unit::mentioning(session, own, mentions(own), Knowledge::Library)).collect();
    let mut guesser = Guesser { contexts: Vec::new(), is_thorough: false, work: QUESTION_WORK };
    let mut sites: Vec<(Option<Span>, Site)> = Vec::new();
    for (member, unit) in units.iter().enumerate() {
        let mut context = Context::new(unit, Plan::FirstPass, unit.encoding);
        context.executor.is_guessing = true;
        let execution = context.execute(0, budget)?;
        for Descent { of_loop, arrival, steps } in execution.descents.iter().cloned() {
            debug_assert!(matches!(arrival.aim, Aim::Check(_)));
            let mut facts = execution.background();
            facts.extend(context.executor.paths.facts_since(Path::ROOT, arrival.path));
            sites.push((of_loop, Site { member, facts, condition: arrival.condition, steps }));
        }
        guesser.contexts.push(context);
    }

    let group: Vec<&Guess> = members.iter().filter_map(|&member| recursion(member)).collect();
    let wanted = loops
        .into_iter()
        .map(|(span, guess)| (Some(span), vec![guess]))
        .chain(is_recursion_due.then_some((None, group)));
    for (of_loop, guesses) in wanted {
        let own: Vec<Site> = sites.iter().filter(|site| site.0 == of_loop).map(|site| site.1.clone()).collect();
        let choice = guesser.choose(program, &guesses, &own, budget);
        // A search that was cut short says nothing.
        budget.poll()?;
        guesses.iter().for_each(|guess| guess.choose(choice.clone()));
    }
    guesser.contexts.iter().for_each(|context| context.add_stats_to(stats));
    Ok(())
}

impl Guesser<'_> {
    fn choose(&mut self, program: &Program, guesses: &[&Guess], sites: &[Site], budget: &mut Budget) -> Choice {
        let count = guesses[0].candidates.len();
        let is_ground = |site: &Site| {
            let mut formulas = site.facts.iter().chain(site.steps.as_flattened()).chain([&site.condition]);
            formulas.all(|&formula| self.contexts[site.member].is_ground(formula))
        };
        let ways = if sites.iter().all(is_ground) { &[false][..] } else { &[false, true] };
        for &is_thorough in ways {
            (self.is_thorough, self.work) = (is_thorough, QUESTION_WORK);
            let alone = (0..count).find(|&at| sites.iter().all(|site| self.goes_down(site, at, budget)));
            if let Some(positions) = alone.map(|at| vec![at]).or_else(|| self.list(sites.to_vec(), count, budget)) {
                return Choice { positions, is_proved: true };
            }
        }
        self.is_thorough = false;
        let can_be_shown = |&at: &usize| guesses.iter().all(|guess| is_faultless(program, &guess.candidates[at]));
        let failures = |&at: &usize| sites.iter().filter(|site| !self.goes_down(site, at, budget)).count();
        Choice {
            positions: (0..count).filter(can_be_shown).min_by_key(failures).into_iter().collect(),
            is_proved: false,
        }
    }

    fn list(&mut self, mut sites: Vec<Site>, count: usize, budget: &mut Budget) -> Option<Vec<usize>> {
        let mut positions = Vec::new();
        while !sites.is_empty() {
            if positions.len() == LONGEST_LIST {
                return None;
            }
            let next = (0..count).filter(|at| !positions.contains(at)).find(|&at| {
                sites.iter().all(|site| self.implies(site, &site.steps[at], budget))
                    && !sites.iter().all(|site| self.implies(site, &site.steps[at][1..], budget))
            })?;
            positions.push(next);
            sites.retain(|site| !self.goes_down(site, next, budget));
            for site in &mut sites {
                site.condition = self.contexts[site.member].terms().and(&[site.condition, site.steps[next][1]]);
            }
        }
        Some(positions)
    }

    fn goes_down(&mut self, site: &Site, candidate: usize, budget: &mut Budget) -> bool {
        self.implies(site, &site.steps[candidate][..1], budget)
    }

    /// Whether one of the `claims` is shown to hold whenever a run gets to the site.
    fn implies(&mut self, site: &Site, claims: &[Term], budget: &mut Budget) -> bool {
        let context = &mut self.contexts[site.member];
        let terms = context.terms();
        let claim = terms.or(claims);
        let denial = terms.not(claim);
        let goal = skolemised(terms, &[denial])[0];
        let mut facts: Vec<Term> =
            site.facts.iter().chain([&site.condition]).flat_map(|&fact| terms.conjuncts(fact)).collect();
        if !self.is_thorough {
            facts.retain(|&fact| context.is_ground(fact));
        }
        let (work, start) = (self.work + work_for_size(context.terms()), budget.spent());
        let holds = goal == Term::FALSE
            || (self.is_thorough || context.is_ground(goal))
                && budget.poll().is_ok()
                && budget.slice(work, |budget| context.refutes(&Problem::new(facts, goal), budget));
        if budget.spent() - start >= work {
            self.work = (self.work - self.work / 8).max(LEAST_QUESTION_WORK);
        }
        holds
    }
}

/// Whether the measure has a value in every state, as its text shows.
fn is_faultless(program: &Program, measure: &Expr) -> bool {
    let mut can_fault = false;
    measure.walk(&mut |part| {
        let leads_on =
            matches!(part.kind, ExprKind::Call { .. } | ExprKind::Const(_)) && program.literal(part).is_none();
        can_fault |= leads_on || program.has_check(part);
    });
    !can_fault
}

//! Each peer's best compiler and flags. The search for them is slow, so its winners are kept in a file.

use benches::Result;

use crate::bench::{Bench, Case};
use crate::ledger::Ledger;
use crate::parallel;
use crate::peers::{Builder, Peer};

const FILE: &str = "peers/recipes.csv";
/// In place of the compiler, for a peer of which no build gave the right values.
const NONE: &str = "none";

#[derive(Clone, Copy, Hash, PartialEq)]
pub enum Compiler {
    Gcc,
    Clang,
}

impl Compiler {
    const ALL: [Compiler; 2] = [Self::Gcc, Self::Clang];

    fn name(self) -> &'static str {
        match self {
            Self::Gcc => "gcc",
            Self::Clang => "clang",
        }
    }

    pub fn program(self) -> String {
        match self {
            Self::Gcc => "arm-none-eabi-gcc".into(),
            Self::Clang => std::env::var("SNUG_CLANG").unwrap_or_else(|_| "clang-19".into()),
        }
    }
}

#[derive(Hash)]
pub struct Recipe {
    pub compiler: Compiler,
    pub flags: String,
}

impl Recipe {
    /// For the code around a peer.
    pub fn usual() -> Self {
        Self { compiler: Compiler::Gcc, flags: "-O2".into() }
    }

    fn candidates(case: &Case, peer: Peer) -> Vec<Self> {
        let choices: &[&str] = match peer {
            _ if case.kernel.has_floats() => &[" -ffp-contract=off", " -ffp-contract=fast"],
            Peer::Cmsis if case.core.name == "cortex-m4" => &["", " -DPACKING_IN_C", " -DASSEMBLY_INTRINSICS"],
            _ => &[""],
        };
        let flags = ["-O2", "-O3"].into_iter().flat_map(|level| choices.iter().map(move |it| format!("{level}{it}")));
        flags.flat_map(|flags| Compiler::ALL.map(|compiler| Self { compiler, flags: flags.clone() })).collect()
    }
}

pub struct Winners(Ledger);

impl Winners {
    pub fn open() -> Result<Self> {
        Ledger::open(FILE).map(Self)
    }

    /// `None` if no recipe works.
    pub fn get(&self, case: &Case, peer: Peer) -> Result<Option<Recipe>> {
        let named = |name| Compiler::ALL.into_iter().find(|compiler| compiler.name() == name);
        match self.0.get(&key(case, peer)).as_deref() {
            Some(&[name, flags]) => Ok(named(name).map(|compiler| Recipe { compiler, flags: flags.into() })),
            _ => Err(format!("{FILE} has no recipe for it: run `search --only {}`", case.kernel.name).into()),
        }
    }
}

fn key(case: &Case, peer: Peer) -> [&'static str; 3] {
    [case.kernel.original().name, case.core.name, peer.name()]
}

pub fn search(bench: &Bench) -> Result<()> {
    let (builder, mut winners) = (Builder::new(bench)?, Ledger::open(FILE)?);
    for case in bench.cases().iter().filter(|case| case.kernel.original().name == case.kernel.name) {
        for peer in Peer::ALL.into_iter().filter(|peer| peer.problem(case).is_some()) {
            let best = best_recipe(&builder, case, peer)?;
            let cells = best.as_ref().map_or([NONE, ""], |(_, recipe)| [recipe.compiler.name(), &recipe.flags]);
            let count = best.as_ref().map_or(String::new(), |(count, _)| format!("{count} by "));
            println!("{case}, {}: {count}{}", peer.name(), cells.join(" "));
            winners.set(&key(case, peer), &cells);
            winners.save()?;
        }
    }
    Ok(())
}

/// A build that faults or gives wrong values is passed over. One that does not compile is a fault of the benchmark,
/// unless another does.
fn best_recipe(builder: &Builder, case: &Case, peer: Peer) -> Result<Option<(u64, Recipe)>> {
    let recipes = Recipe::candidates(case, peer);
    let outcomes = parallel::map(&recipes, |recipe| builder.build(case, peer, recipe).map(|build| case.count(&build)));
    let none_compiles = outcomes.iter().all(Result::is_err);
    let mut counts = Vec::new();
    for (outcome, recipe) in outcomes.into_iter().zip(recipes) {
        let who = format!("{} by {} {}", peer.name(), recipe.compiler.name(), recipe.flags);
        match case.blame(&who, outcome.and_then(|count| count)) {
            Ok(count) => counts.push((count, recipe)),
            Err(error) if none_compiles => return Err(error),
            Err(error) => eprintln!("note: {error}"),
        }
    }
    Ok(counts.into_iter().min_by_key(|(count, _)| *count))
}

//! Numbers against Maude's, and polynomials against FORM, sympy, Singular and FLINT.

use crate::Result;
use crate::maude::maude;
use crate::measure::{Bench, Run};

const FIBONACCI: &str = "syntax infix
numbers integer
rule zero: fib(0) => 0
rule one: fib(1) => 1
rule more: fib($n) => fib($n - 1) + fib($n - 2) if $n >= 2
";

const FIBONACCI_IN_MAUDE: &str = "fmod FIB is protecting INT .
op fib : Int -> Int .
var N : Int .
eq fib(0) = 0 .
eq fib(1) = 1 .
ceq fib(N) = fib(N - 1) + fib(N - 2) if N >= 2 .
endfm
red fib(32) .
";

/// One polynomial, as each system writes it. The peers print it as a sum.
struct Job {
    theory: &'static str,
    term: String,
    form: String,
    sympy: String,
}

/// A product in the names x, y, z and t.
fn product(term: &str) -> Job {
    let in_python = term.replace('^', "**");
    Job {
        theory: "ring",
        term: term.to_owned(),
        form: format!("Symbols x,y,z,t;\nLocal F = {term};\n"),
        sympy: format!(
            "x, y, z, t = symbols('x y z t')\nstart = process_time()\nf = expand({in_python})\n"
        ),
    }
}

/// The peers move one `d` at a time and then collect, as their users would.
fn weyl(exponent: usize) -> Job {
    Job {
        theory: concat!(env!("CARGO_MANIFEST_DIR"), "/examples/weyl.rules"),
        term: format!("d^{exponent}*x^{exponent}"),
        form: format!(
            "Functions d,x;\nLocal F = x^{exponent};\n#do i = 1, {exponent}\nMultiply left d;\nrepeat id d*x = x*d + 1;\n.sort\n#enddo\n"
        ),
        sympy: format!(
            "from sympy.holonomic import DifferentialOperators\nx, d = symbols('x d')\n\
             _, D = DifferentialOperators(ZZ.old_poly_ring(x), 'D')\nstart = process_time()\n\
             parts = (D**{exponent} * x**{exponent}).listofpoly\n\
             f = expand(sum(D.parent.base.to_sympy(p) * d**i for i, p in enumerate(parts)))\n"
        ),
    }
}

/// The coefficients of a sum, sorted. Only residues may be written with a minus.
fn coefficients(sum: &str, modulus: u32) -> Vec<String> {
    let mut text = sum.replace('-', "+-");
    text.retain(|c| !c.is_whitespace() && c != '\\');
    let coefficient = |term: &str| {
        let magnitude = term.trim_start_matches('-');
        let digits = match magnitude
            .split(|c: char| !c.is_ascii_digit() && c != '/')
            .next()
        {
            None | Some("") => "1",
            Some(digits) => digits,
        };
        match digits.parse::<u32>() {
            Ok(residue) if modulus > 0 && term.starts_with('-') => (modulus - residue).to_string(),
            _ => digits.to_owned(),
        }
    };
    let terms = text.split('+').filter(|term| !term.is_empty());
    let mut coefficients = Vec::from_iter(terms.map(coefficient));
    coefficients.sort();
    coefficients
}

fn form(bench: &Bench, job: &Job) -> Result<Option<Run>> {
    let script = bench.file(
        "job.frm",
        &format!("Off statistics;\n{}Print;\n.end\n", job.form),
    )?;
    bench.peer(&["form", "-q", "-M", &script], |_| None)
}

/// A library for Python reports its own time, without Python's start and the import.
fn python(bench: &Bench, script: &str) -> Result<Option<Run>> {
    let script = format!(
        "from time import process_time\n{script}print(process_time() - start)\nprint('F =', f, ';')\n"
    );
    let reported = |output: &str| output.lines().next()?.parse().ok();
    let run = bench.peer(&["python3", &bench.file("job.py", &script)?], reported)?;
    Ok(run.filter(|run| run.succeeded))
}

/// A large product, with its ring as Singular declares it.
struct Product {
    name: &'static str,
    term: &'static str,
    /// 0 for the rationals.
    modulus: u32,
    names: &'static str,
    /// For names that do not commute: the rules, and what makes Singular's ring `c` their algebra `r`.
    algebra: Option<(&'static str, &'static str)>,
}

const WEYL: (&str, &str) = (
    "relation d*x = x*d + 1",
    "matrix D[2][2]; D[1,2] = 1; def r = nc_algebra(1, D);",
);
const HEISENBERG: (&str, &str) = (
    "relation y*x = x*y + z, z*x = x*z, z*y = y*z",
    "matrix D[3][3]; D[1,2] = z; def r = nc_algebra(1, D);",
);

const fn commuting(
    name: &'static str,
    term: &'static str,
    modulus: u32,
    names: &'static str,
) -> Product {
    Product {
        name,
        term,
        modulus,
        names,
        algebra: None,
    }
}

const FATEMAN: &str = "(1+x+y+z+t)^20*((1+x+y+z+t)^20+1)";
const PRODUCTS: [Product; 8] = [
    commuting("a dense power", "(1+x+y+z)^80", 0, "x,y,z"),
    commuting("Fateman's product", FATEMAN, 0, "x,y,z,t"),
    commuting(
        "the same modulo 2^31 - 1",
        FATEMAN,
        2_147_483_647,
        "x,y,z,t",
    ),
    commuting(
        "Monagan and Pearce's sparse product",
        "(1+x+y+2*z^2+3*t^3+5*u^5)^8*(1+u+t+2*z^2+3*y^3+5*x^5)^8",
        0,
        "x,y,z,t,u",
    ),
    commuting("fractions", "(x/2+y/3+1/5)^100", 0, "x,y"),
    commuting("long coefficients", "(1+x)^2000*(1+2*x)^2000", 0, "x"),
    Product {
        algebra: Some(WEYL),
        ..commuting("the Weyl algebra", "(x+d)^200", 0, "x,d")
    },
    Product {
        algebra: Some(HEISENBERG),
        ..commuting("the Heisenberg algebra", "(x+y+z)^50", 0, "x,y,z")
    },
];

impl Product {
    fn ours(&self, bench: &Bench) -> Result<Run> {
        let mut rules = match self.algebra {
            Some((relations, _)) => format!("import algebra\n{relations}\n"),
            None => "import ring\n".to_owned(),
        };
        if self.modulus > 0 {
            rules += &format!("param numbers = mod {}\n", self.modulus);
        }
        bench.rewrite(&[
            "normalize",
            &bench.file("product.rules", &rules)?,
            self.term,
        ])
    }

    fn singular(&self, bench: &Bench) -> Result<Option<Run>> {
        let Self {
            term,
            modulus,
            names,
            ..
        } = self;
        let algebra = self.algebra.map_or("def r = c;", |algebra| algebra.1);
        let script = format!(
            "ring c = {modulus},({names}),dp; {algebra} setring r; short = 0; \"F = \" + string({term}) + \";\"; quit;\n"
        );
        let script = bench.file("job.sing", &script)?;
        bench.peer(&["Singular", "-q", "--no-rc", "--cpus=1", &script], |_| {
            None
        })
    }

    /// FLINT's time includes making the text, as the others' does.
    fn flint(&self, bench: &Bench) -> Result<Option<Run>> {
        let Self {
            term,
            modulus,
            names,
            ..
        } = self;
        let context = match modulus {
            0 => format!("fmpq_mpoly_ctx.get('{names}'.split(','))"),
            _ => format!("nmod_mpoly_ctx.get('{names}'.split(','), modulus={modulus})"),
        };
        let term = term.replace('^', "**").replace("1/", "fmpq(1)/");
        let script = format!(
            "from flint import *\n{names}, = {context}.gens()\nstart = process_time()\nf = str({term})\n"
        );
        python(bench, &script)
    }
}

/// Whether a peer has printed a sum with our coefficients.
fn agrees(ours: &Run, theirs: &Run, modulus: u32) -> bool {
    let sum = theirs.output.split_once("F =");
    let sum = sum.and_then(|(_, rest)| rest.split_once(';'));
    sum.is_some_and(|(sum, _)| coefficients(sum, modulus) == coefficients(&ours.output, modulus))
}

pub fn run(bench: &mut Bench) -> Result {
    bench.table("Numbers", "Maude");
    let ours = bench.rewrite(&["normalize", &bench.file("fib.rules", FIBONACCI)?, "fib(32)"])?;
    let theirs = maude(bench, FIBONACCI_IN_MAUDE)?;
    bench.row("fib(32)", &ours, theirs.as_ref(), |theirs| {
        theirs.output == ours.output
    });

    bench.table("Polynomials", "peer");
    let products = [
        "(1+x+y+z)^13",
        "(1+x+y+z)^30",
        "(1+x+y+z+t)^8*((1+x+y+z+t)^8+1)",
    ];
    for job in products
        .map(product)
        .into_iter()
        .chain([weyl(20), weyl(50)])
    {
        let ours = bench.rewrite(&["normalize", job.theory, &job.term])?;
        let sympy = python(bench, &format!("from sympy import *\n{}", job.sympy))?;
        for (peer, theirs) in [("FORM", form(bench, &job)?), ("sympy", sympy)] {
            let workload = format!("`{}`, against {peer}", job.term);
            bench.row(&workload, &ours, theirs.as_ref(), |theirs| {
                agrees(&ours, theirs, 0)
            });
        }
    }

    bench.table("Large products", "peer");
    for product in &PRODUCTS {
        let ours = product.ours(bench)?;
        let mut peers = vec![("Singular", product.singular(bench)?)];
        if product.algebra.is_none() {
            peers.push(("FLINT", product.flint(bench)?));
        }
        for (peer, theirs) in peers {
            let workload = format!("{}, against {peer}", product.name);
            bench.row(&workload, &ours, theirs.as_ref(), |theirs| {
                agrees(&ours, theirs, product.modulus)
            });
        }
    }
    Ok(())
}

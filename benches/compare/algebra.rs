//! Numbers against Maude's, and polynomials against FORM and sympy.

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

fn power(exponent: usize) -> Job {
    Job {
        theory: "ring",
        term: format!("(1+x+y+z)^{exponent}"),
        form: format!("Symbols x,y,z;\nLocal F = (1+x+y+z)^{exponent};\n"),
        sympy: format!(
            "x, y, z = symbols('x y z')\nstart = process_time()\nf = expand((1+x+y+z)**{exponent})\n"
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

/// The coefficients of a sum of positive terms, sorted.
fn coefficients(sum: &str) -> Vec<String> {
    let text: String = sum
        .chars()
        .filter(|c| !c.is_whitespace() && *c != '\\')
        .collect();
    let coefficient = |term: &str| match term.split(|c: char| !c.is_ascii_digit()).next() {
        None | Some("") => "1".to_owned(),
        Some(digits) => digits.to_owned(),
    };
    let mut coefficients: Vec<String> = text
        .split('+')
        .filter(|term| !term.is_empty())
        .map(coefficient)
        .collect();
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

/// Sympy reports its own time, without Python's start and the import.
fn sympy(bench: &Bench, job: &Job) -> Result<Option<Run>> {
    let script = format!(
        "from time import process_time\nfrom sympy import *\n{}print(process_time() - start)\nprint('F =', f, ';')\n",
        job.sympy
    );
    let reported = |output: &str| output.lines().next()?.parse().ok();
    let run = bench.peer(&["python3", &bench.file("job.py", &script)?], reported)?;
    Ok(run.filter(|run| run.succeeded))
}

pub fn run(bench: &mut Bench) -> Result {
    bench.table("Numbers", "Maude");
    let ours = bench.rewrite(&["normalize", &bench.file("fib.rules", FIBONACCI)?, "fib(32)"])?;
    let theirs = maude(bench, FIBONACCI_IN_MAUDE)?;
    bench.row("fib(32)", &ours, theirs.as_ref(), |theirs| {
        theirs.output == ours.output
    });

    bench.table("Polynomials", "peer");
    for job in [power(13), power(30), weyl(20), weyl(50)] {
        let ours = bench.rewrite(&["normalize", job.theory, &job.term])?;
        let agree = |theirs: &Run| {
            let sum = theirs
                .output
                .split_once("F =")
                .and_then(|(_, rest)| rest.split_once(';'));
            sum.is_some_and(|(sum, _)| coefficients(sum) == coefficients(&ours.output))
        };
        for (peer, theirs) in [("FORM", form(bench, &job)?), ("sympy", sympy(bench, &job)?)] {
            bench.row(
                &format!("`{}`, against {peer}", job.term),
                &ours,
                theirs.as_ref(),
                agree,
            );
        }
    }
    Ok(())
}

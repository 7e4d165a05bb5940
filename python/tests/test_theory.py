import math
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import canonry
import pytest
from canonry import InputError, LimitError, Theory

GROUP = """
rule unit: mul(e, $x) => $x
rule inverse: mul(inv($x), $x) => e
rule assoc: mul(mul($x, $y), $z) => mul($x, mul($y, $z))
"""
FIB = """
syntax infix
numbers integer
rule small: fib($n) => $n if $n < 2
rule large: fib($n) => fib($n - 1) + fib($n - 2) if $n >= 2
"""
LOOP = "rule on: a => b\nrule off: b => a"


def test_parameters_and_changed_rules():
    assert str(Theory("higman", arity=3).normalize("x a1 x a2 x a3 L")) == "x1"
    assert Theory("higman", without="contract").rule_names == ["extract"]
    braid = "rule braid: b*a*b => a*b*a"
    for theory in Theory("involution", rules=braid), Theory("involution").with_rules(braid):
        assert str(theory.normalize("babab")) == "a"


def test_errors_have_their_place_and_cause():
    with pytest.raises(InputError) as term:
        Theory("higman").normalize("x a1 L")
    assert (term.value.line, term.value.column) == (1, 6)
    with pytest.raises(InputError) as rule:
        Theory.from_text("rule r: a => b\nrule s: f( => b")
    assert (rule.value.line, rule.value.cause) == (2, "Syntax")
    with pytest.raises(FileNotFoundError):
        Theory("missing.rules")
    with pytest.raises(TypeError):
        Theory("higman").normalize(3)
    with pytest.raises(ValueError, match="choose from"):
        Theory("higman", engine="steam")


def test_a_limit_names_the_rules():
    with pytest.raises(LimitError) as stop:
        Theory.from_text(LOOP).with_limits(timeout=0.05).normalize("a")
    assert stop.value.limit == "time"
    assert set(stop.value.rules) == {"on", "off"}


def test_limits_hold_while_a_theory_loads():
    family = "rule r for i in 1..100000: a[i] => b"
    with pytest.raises(LimitError) as stop:
        Theory.from_text(family, limits={"memory": 100_000})
    assert stop.value.limit == "memory"
    theory = Theory("higman", limits={"timeout": 7}, arity=3)
    assert (theory._inner.limits()[0], theory.parameters["arity"]) == (7, "3")
    assert Theory.from_text("param limits = 1", limits=2).parameters == {"limits": "2"}


def test_notes():
    assert Theory("ring").notes == []
    (note,) = Theory("ring", rules="rule i: f(-i) => -1").notes
    assert "`i` never fires" in note


def test_results_can_be_hashed():
    fork = Theory.from_text("rule p: a => b\nrule q: a => c")
    results = [(fork.check(), fork.check()["confluence"], fork.explain("a")) for _ in range(2)]
    assert len({*results[0], *results[1]}) == 3


def test_a_long_job_goes_on_after_its_try_in_place():
    theory = Theory.from_text(FIB)
    forms = [theory.normalize(f"fib({n})") for n in (2, 33, 3)]
    assert list(map(str, forms)) == ["1", "3524578", "2"]


@pytest.mark.parametrize("jobs", [0, 1, 3])
def test_a_batch_keeps_its_order_and_outlives_a_fault(jobs):
    theory = Theory("free-group")
    words = [f"a^{n}*b/b" for n in range(2, 300)]
    *forms, fault, foreign = theory.normalize_many(
        [*words, "a*(", Theory("higman").parse("x")], jobs=jobs
    )
    assert list(map(str, forms)) == [f"a^{n}" for n in range(2, 300)]
    assert isinstance(fault, InputError) and isinstance(foreign, InputError)
    assert theory.normalize_many([], jobs=jobs) == []


def test_threads_share_a_theory():
    theory = Theory.from_text(FIB)
    with ThreadPoolExecutor(4) as pool:
        forms = pool.map(theory.normalize, ["fib(27)", "fib(5)"] * 20)
        assert list(map(str, forms)) == ["196418", "5"] * 20


@pytest.mark.parametrize("call", ["normalize('a')", "normalize_many(['a'] * 1000, jobs=2)"])
def test_a_long_call_lets_threads_run_and_stops_on_ctrl_c(call):
    program = f"""
import canonry, threading
theory = canonry.Theory.from_text({LOOP!r}).with_limits(timeout=0)
threading.Timer(0.2, print, ["running"], dict(flush=True)).start()
try:
    theory.{call}
except KeyboardInterrupt:
    print(theory.normalize("c"))
"""
    child = subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, text=True)
    try:
        assert child.stdout.readline() == "running\n"
        time.sleep(0.05)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=20)[0] == "c\n"
    finally:
        child.kill()


def test_equal_and_explain(tmp_path):
    group = Theory.from_text(GROUP)
    assert group.equal("mul(a, e)", "a")
    assert group.equal("a", "b").verdict == "different"
    with pytest.raises(canonry.Error):
        bool(canonry.Judgement("unknown", "nothing was found"))
    proof = group.explain("mul(a, e)", "a")
    assert r"\textbf{lemma 1" in proof._repr_latex_()
    (tmp_path / "group.rules").write_text(GROUP)
    verify = [sys.executable, "-m", "canonry", "verify", tmp_path / "group.rules", "-"]
    ran = subprocess.run(verify, input=proof.json, text=True, capture_output=True)
    assert ran.stdout == "valid: mul(a, e) = a\n"


def test_check_and_complete():
    group = Theory.from_text(GROUP)
    report = group.check()
    assert [finding.verdict for finding in report.findings.values()] == ["YES", "NO"]
    _, first, second = report["confluence"].counterexample
    assert first != second and first.normalize() == first
    assert "=&gt;" in report._repr_html_()
    completion = group.complete()
    assert completion.is_convergent
    assert completion.theory.normalize(first) == completion.theory.normalize(second)
    assert Theory("< a, b | a^2, b^3, (ab)^5 >").count() == 60
    assert Theory("free-group").count() == math.inf


def test_certificates_are_those_of_the_command(tmp_path):
    source, proof = tmp_path / "group.rules", tmp_path / "proof.xml"
    source.write_text(GROUP)
    group = Theory.from_text(GROUP)
    finding = group.check("termination", explain=True, certificate=True)["termination"]
    assert finding.uncertified is None and "LPO" in finding.explanation[1]
    for arguments, text in [
        (["check", source, "--only", "termination"], finding.certificate),
        (["complete", source], group.complete(certificate=True).certificate),
    ]:
        command = [sys.executable, "-m", "canonry", *arguments, "--certificate", proof]
        subprocess.run(command, check=True, capture_output=True)
        assert proof.read_text() == text
    assert group.complete().certificate is None


def test_the_command_keeps_its_exit_codes():
    command = [sys.executable, "-m", "canonry", "equal", "free-group", "a", "b"]
    ran = subprocess.run(command, text=True, capture_output=True)
    assert (ran.returncode, ran.stdout) == (1, "different\n")


def test_verify(tmp_path):
    theory = Theory.from_text(GROUP)
    proof = theory.explain("mul(a, e)", "a")
    file = tmp_path / "proof.json"
    file.write_text(proof.json)
    expected = canonry.Verification(True, "equal", "mul(a, e)", "a", None, None)
    assert [theory.verify(given) for given in (proof, proof.json, file)] == [expected] * 3

    steps = theory.explain("mul(e, mul(inv(a), a))")
    rejected = Theory.from_text(GROUP.replace("rule unit", "rule other")).verify(steps)
    assert not rejected and rejected.step == 2 and "unit" in rejected.reason

    braids = Theory("< a, b | aba = bab >")
    model = braids.explain("ab", "ba")
    assert braids.verify(model).claim == "different" and braids.verify(model)
    assert not braids.with_rules("relation ab = ba").verify(model)


def test_verify_refuses_what_is_not_one_proof():
    ring = Theory("ring")
    with pytest.raises(InputError, match="not a proof"):
        ring.verify("{")
    with pytest.raises(InputError, match="no proof or countermodel"):
        ring.verify(ring.explain("x/y", "x*(1/y)"))
    with pytest.raises(ValueError, match="one proof"):
        ring.verify(ring.explain("x - x").json * 2)


def test_a_no_has_the_places_of_its_rules():
    assert Theory.from_text(LOOP).check()["termination"].origins == ["<rules>:1", "<rules>:2"]

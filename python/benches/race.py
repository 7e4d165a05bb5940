"""Times a call, a batch and the command on the same Higman words; and thompson, if installed."""

import random
import subprocess
import sys
import time
from collections.abc import Callable

import canonry

WORDS = 200_000
PEER_WORDS = 2_000
RUNS = 3


def random_word(rng: random.Random, depth: int) -> str:
    if depth == 0:
        return "x1"
    if rng.random() < 0.6:
        return f"{random_word(rng, depth - 1)} a{rng.randint(1, 2)}"
    return f"{random_word(rng, depth - 1)} {random_word(rng, depth - 1)} L"


def microseconds(job: Callable[[], object], count: int) -> float:
    """For each word, in the quickest run."""
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times) / count * 1e6


def race(depth: int, count: int) -> None:
    rng = random.Random(1)
    words = [random_word(rng, depth) for _ in range(count)]
    letters = sum(len(word.split()) for word in words) // count
    theory = canonry.Theory("higman")
    lines = "\n".join(words).encode()
    command = [sys.executable, "-m", "canonry", "normalize", "higman"]

    def one_by_one() -> None:
        for word in words:
            theory.normalize(word)

    jobs: dict[str, Callable[[], object]] = {
        "command": lambda: subprocess.run(command, input=lines, capture_output=True, check=True),
        "normalize": one_by_one,
        "normalize_many": lambda: theory.normalize_many(words),
        "normalize_many, 2 jobs": lambda: theory.normalize_many(words, jobs=2),
    }
    times = {name: microseconds(job, count) for name, job in jobs.items()}
    peer = race_thompson(theory, words[:PEER_WORDS])
    for name, each in times.items():
        ratio = f"{peer / each:6.0f} times thompson's speed" if peer else ""
        print(f"{letters:4} letters  {name:24}{each:8.2f} µs{ratio}")


def race_thompson(theory: canonry.Theory, words: list[str]) -> float | None:
    try:
        from thompson.word import Word
    except ImportError:
        return None
    for word in words:
        if str(Word(word, (2, 1))) != str(theory.normalize(word)):
            sys.exit(f"the forms of {word} differ")
    return microseconds(lambda: [Word(word, (2, 1)) for word in words], len(words))


if __name__ == "__main__":
    race(depth=4, count=WORDS)
    race(depth=10, count=WORDS // 10)
    race(depth=22, count=WORDS // 1_000)

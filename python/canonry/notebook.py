"""The `%%rules` cell of IPython, which `%load_ext canonry` provides."""

from typing import Any

from .theory import Theory


def load_ipython_extension(shell: Any) -> None:
    def rules(line: str, cell: str) -> None:
        """`%%rules NAME` reads the cell as a rule file, and calls the theory NAME."""
        name = line.strip() or "theory"
        if not name.isidentifier():
            raise ValueError(f"`{name}` cannot name a variable; write %%rules NAME")
        shell.user_ns[name] = Theory.from_text(cell)

    shell.register_magic_function(rules, "cell")

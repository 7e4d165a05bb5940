"""Real editors, set up as the manual says. The test of one that is not on the path is skipped."""

import contextlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

pty = pytest.importorskip("pty")

PAGE = (Path(__file__).parents[2] / "docs/editor.md").read_text("utf-8")
PATIENCE = 90
# npm needs the settings in the real home.
USER_ENVIRONMENT = dict(os.environ)
FORK = "not confluent: f(f(f(x))) has two normal forms"

# It waits for the mark, applies the quick fix, and saves the file once the mark has gone.
NEOVIM_SESSION = """
local function marks() return vim.diagnostic.get(0) end
assert(vim.wait(60000, function() return #marks() > 0 end), "no mark came")
io.stdout:write(marks()[1].message)
vim.ui.select = function(actions, _, choose) choose(actions[1], 1) end
vim.lsp.buf.code_action()
assert(vim.wait(60000, function() return vim.fn.line("$") == 2 and #marks() == 0 end), "no fix")
vim.cmd("write")
"""


def block(info):
    return re.search(rf"```{re.escape(info)}\n(.*?)```", PAGE, re.DOTALL)[1]


def require(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def neovim(least_version):
    """The first Neovim on the path that is new enough."""
    for folder in os.get_exec_path():
        if program := shutil.which("nvim", path=folder):
            banner = subprocess.check_output([program, "--version"], text=True)
            if tuple(map(int, re.search(r"v(\d+)\.(\d+)", banner).groups())) >= least_version:
                return program
    pytest.skip("no such Neovim is installed")


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A home with the manual's rule file, and a `rewrite` that copies its output to `sent`."""
    for name in [name for name in os.environ if name.startswith("XDG_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    Path("twice.rules").write_text(block("rules twice.rules"))
    Path("sent").touch()
    script = f'#!/bin/sh\n"{sys.executable}" -m canonry "$@" | tee -a "{tmp_path}/sent"\n'
    Path("rewrite").write_text(script)
    Path("rewrite").chmod(0o755)
    return tmp_path


@contextlib.contextmanager
def running(*command, **streams):
    process = subprocess.Popen(command, start_new_session=True, **streams)
    try:
        yield
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_until(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline, Path("sent").read_text()
        time.sleep(0.1)


@pytest.mark.parametrize(("info", "version"), [("neovim-0.7", (0, 7)), ("neovim", (0, 11))])
def test_neovim_marks_and_fixes_a_fork(home, info, version):
    Path("init.lua").write_text(block(f"lua {info}"))
    Path("session.lua").write_text(NEOVIM_SESSION)
    command = [neovim(version), "--headless", "-n", "-u", "init.lua", "twice.rules"]
    command += ["-c", "luafile session.lua", "-c", "quitall!"]
    ran = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=2 * PATIENCE
    )
    assert FORK in ran.stdout, ran.stderr
    assert Path("twice.rules").read_text().endswith("\nrule join: f(g($x1)) => g(f($x1))\n")


def test_helix_gets_the_fork(home):
    require("hx")
    Path(".config/helix").mkdir(parents=True)
    Path(".config/helix/languages.toml").write_text(block("toml helix"))
    screen, terminal = pty.openpty()
    os.set_blocking(screen, False)

    def has_fork():
        # An editor stops when nobody reads what it draws.
        with contextlib.suppress(BlockingIOError):
            os.read(screen, 1 << 20)
        return FORK in Path("sent").read_text()

    with running("hx", "twice.rules", stdin=terminal, stdout=terminal, stderr=terminal):
        wait_until(has_fork)


def test_vs_code_gets_the_fork_and_the_colours(home, monkeypatch):
    """code-server is VS Code behind a local web server."""
    require("code-server", "chromium", "npm")
    # Without a gallery it asks no other machine about the extension.
    monkeypatch.setenv("EXTENSIONS_GALLERY", "{}")
    # VS Code takes its path from a login shell.
    monkeypatch.setenv("SHELL", "/bin/sh")
    Path(".profile").write_text(f'PATH="{home}:$PATH"\n')
    extension = home / "extensions/local.canonry-0.1.0"
    extension.mkdir(parents=True)
    (extension / "package.json").write_text(block("json vscode"))
    (extension / "extension.js").write_text(block("js vscode"))
    subprocess.run(["npm", "install", "--silent"], cwd=extension, env=USER_ENVIRONMENT, check=True)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    address = f"127.0.0.1:{port}"
    server = ["code-server", "--auth=none", f"--bind-addr={address}", "--extensions-dir=extensions"]
    server += ["--disable-telemetry", "--disable-update-check", "--disable-workspace-trust"]
    payload = json.dumps([["openFile", f"vscode-remote://{address}{home}/twice.rules"]])
    browser = ["chromium", "--headless", "--remote-debugging-port=0", "--user-data-dir=browser"]
    browser += ["--disable-background-networking", "--disable-component-update", "--no-first-run"]
    browser += ["--no-sandbox"] if os.geteuid() == 0 else []

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with running(*server):
        wait_until(is_listening)
        with running(*browser, f"http://{address}/?payload={payload}"):
            wait_until(lambda: FORK in Path("sent").read_text())
            wait_until(lambda: '"data":[0,0,4,' in Path("sent").read_text())

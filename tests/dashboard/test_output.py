"""What the command does when its output cannot be written."""

import os
import stat
import subprocess
from importlib.metadata import version
from pathlib import Path

import pytest

from dashboard.cli import main
from dashboard.command.output import write_file
from estimators import InputError
from estimators.common.assets import EXAMPLES
from tests.dashboard.browsing import COMMAND

resource = pytest.importorskip("resource")
RUN = [*COMMAND, "run", EXAMPLES / "milk.toml"]


def with_little_room(*arguments, **more):
    """Run where no file may grow past 1,000 bytes, as on a disk that fills up."""
    return subprocess.run(
        [*RUN, *arguments],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        stderr=subprocess.PIPE,
        text=True,
        **more,
    )


def test_a_failed_write_leaves_the_old_file_whole_and_nothing_beside_it(tmp_path):
    out = tmp_path / "out.csv"
    out.write_text("last year's")
    done = with_little_room("--out", out)
    assert done.returncode == 2
    assert "out.csv cannot be written (File too large)" in done.stderr
    assert out.read_text() == "last year's"
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.slow
def test_a_full_disk_on_standard_output_gets_one_message(tmp_path, unbuffered):
    with (tmp_path / "out.csv").open("wb") as out:
        done = with_little_room(stdout=out, env=os.environ | {"PYTHONUNBUFFERED": unbuffered})
    assert done.returncode == 2
    (message,) = done.stderr.splitlines()
    assert message.startswith("smallarea: Standard output cannot be written")


def test_a_closed_pipe_gets_one_note():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(RUN, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.returncode == 0
    assert done.stderr == "smallarea: note: the pipe was closed before the table ended.\n"


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    private, link = tmp_path / "private.csv", tmp_path / "link.csv"
    private.touch(0o600)
    link.symlink_to(private)
    write_file(b"new", link)
    assert link.is_symlink()
    assert private.read_bytes() == b"new"
    assert stat.S_IMODE(private.stat().st_mode) == 0o600


def test_a_folder_is_not_replaced(tmp_path: Path):
    with pytest.raises(InputError, match="Is a directory"):
        write_file(b"new", tmp_path)


def test_the_version_is_the_installed_one(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"smallarea {version('smallarea')}\n"

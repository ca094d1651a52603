"""A private MariaDB, from the package unpacked in build/out."""

import contextlib
import os
import shutil
import socket
from collections.abc import Iterator
from pathlib import Path

from harness.bundles import bundled
from harness.process import Daemon, scratch_dir, server_user

_START_TIMEOUT_S = 60.0

_OPTIONS = (
    # There are no accounts. The only way in is a socket in a folder of the server's user.
    "--skip-grant-tables", "--skip-networking",
    "--character-set-server=utf8mb4",
    # The data is thrown away, so small and quick matter more than safe.
    "--innodb-buffer-pool-size=32M", "--innodb-log-file-size=8M",
    "--innodb-flush-log-at-trx-commit=0", "--innodb-use-native-aio=0",
)


@contextlib.contextmanager
def mariadb(database: str) -> Iterator[Path]:
    """Runs a server with one empty database, and yields its socket. Any user name will do."""
    with contextlib.ExitStack() as cleanup:
        root = scratch_dir()
        cleanup.callback(shutil.rmtree, root, ignore_errors=True)
        data = _make_data_folder(root, database)
        address = data / "mariadb.sock"
        daemon = Daemon(_command(data, address), root / "mariadb.log")
        cleanup.callback(daemon.stop)
        daemon.wait_until(lambda: _greets(address), "MariaDB to start", _START_TIMEOUT_S)
        yield address


def _make_data_folder(root: Path, database: str) -> Path:
    """To MariaDB, each folder in there is a database."""
    data = root / "data"
    for folder in (data, data / database):
        folder.mkdir(mode=0o700)
        os.chown(folder, server_user().pw_uid, -1)
    return data


def _command(data: Path, address: Path) -> list[str | Path]:
    messages = bundled("mariadb", "usr/share/*/english/errmsg.sys").parents[1]
    user = [f"--user={server_user().pw_name}"] if os.geteuid() == 0 else []
    return [bundled("mariadb", "usr/sbin/mariadbd"), "--no-defaults", *_OPTIONS, *user,
            f"--datadir={data}", f"--tmpdir={data}", f"--socket={address}",
            f"--pid-file={data}/mariadb.pid", f"--lc-messages-dir={messages}"]


def _greets(address: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(_START_TIMEOUT_S)
        return connection.connect_ex(str(address)) == 0 and bool(connection.recv(1))

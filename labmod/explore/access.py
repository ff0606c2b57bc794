"""Who may read a served store: whoever has the owner's token, and the owner's own programs."""

import contextlib
import os
import re
import secrets
import socket
import sys
import tempfile
import warnings
from pathlib import Path

from labmod.errors import LabmodWarning

Address = tuple[str, int]
_SOCKETS = Path("/proc/net/tcp")


def token_file() -> Path:
    folder = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA")
    return (Path(folder) if folder else Path.home() / ".local" / "state") / "labmod" / "explorer-token"


def token() -> str:
    """This user's token. It is made once and kept, so that addresses outlive the server."""
    fresh = secrets.token_hex(24)
    try:
        path = token_file()
        if kept := _kept(path):
            return kept
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(dir=path.parent)  # readable by its owner alone
        with os.fdopen(handle, "w", encoding="ascii") as stream:
            stream.write(fresh)
        os.replace(draft, path)
    except (OSError, RuntimeError) as error:
        message = f"The explorer's token cannot be kept ({error}), so its address will differ next time."
        warnings.warn(message, LabmodWarning, stacklevel=3)
    return fresh


def _kept(path: Path) -> str:
    """Empty if there is none, or if others could have read it."""
    if not path.is_file():
        return ""
    status = path.stat()
    if sys.platform != "win32" and (status.st_mode & 0o077 or status.st_uid != os.geteuid()):
        return ""
    text = path.read_text(encoding="ascii", errors="replace").strip()
    return text if re.fullmatch("[0-9a-f]{48}", text) else ""


def is_owner(client: Address, server: Address) -> bool:
    """Whether the system says that this connection was opened by the user who runs the server."""
    has_table = sys.platform != "win32" and _SOCKETS.exists()  # on Windows, anyone can make a folder \proc
    return _by_socket_table(client, server) if has_table else _by_processes(client, server)


def _by_socket_table(client: Address, server: Address) -> bool:
    ends = [
        f"{int.from_bytes(socket.inet_aton(host), sys.byteorder):08X}:{port:04X}"
        for host, port in (client, server)
    ]
    # Some clients, such as Java's, reach an IPv4 address through an IPv6 socket.
    mapped = "0" * 16 + f"{int.from_bytes(bytes([0, 0, 255, 255]), sys.byteorder):08X}"
    for table, prefix in ((_SOCKETS, ""), (_SOCKETS.with_name("tcp6"), mapped)):
        with contextlib.suppress(OSError):
            for fields in map(str.split, table.read_text(encoding="ascii").splitlines()):
                # A socket that has been closed has no inode, and is listed as root's.
                if fields[1:3] == [prefix + end for end in ends] and fields[9] != "0":
                    return int(fields[7]) == os.geteuid()
    return False


def _by_processes(client: Address, server: Address) -> bool:
    import psutil

    me = psutil.Process()
    for process in [me, *psutil.process_iter()]:
        with contextlib.suppress(psutil.Error, OSError):
            if process.username() == me.username() and any(
                (each.laddr, each.raddr) == (client, server) for each in process.net_connections("tcp4")
            ):
                return True
    return False

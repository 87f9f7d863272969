"""The server's tokens: one that allows everything, and any that allow only reading."""

import hmac
import secrets
from pathlib import Path

from linebrush_service.core.errors import ServiceError
from linebrush_service.settings import Settings
from linebrush_service.storage.disk import new_file

FILENAME = "token"


class Tokens:
    def __init__(self, settings: Settings) -> None:
        self.file = None if settings.token else settings.data_dir.absolute() / FILENAME
        """Where the token is kept, if it is a generated one."""
        given = settings.token.get_secret_value() if settings.token else ""
        self.full = _kept_token(self.file) if self.file else given
        readers = [token.get_secret_value() for token in settings.read_tokens if token]
        self.all = [self.full, *readers]
        self._known = [(token.encode(), token != self.full) for token in self.all]

    def is_read_only(self, authorization: str | None) -> bool:
        """Raises unless the header holds one of the tokens."""
        scheme, _, token = (authorization or "").partition(" ")
        offered = token.strip().encode(errors="backslashreplace")
        if scheme.lower() == "bearer":
            for known, read_only in self._known:
                if hmac.compare_digest(offered, known):
                    return read_only
        problem = (
            "Send the server's token in the header `Authorization: Bearer TOKEN`. It is the "
            "server's LINEBRUSH_TOKEN, or else in the file `token` in its data directory."
        )
        raise ServiceError("UNAUTHENTICATED", "BAD_TOKEN", problem)


def _kept_token(path: Path) -> str:
    """The same at each start, so that open viewers and scripts outlive a restart."""
    if path.exists() and (token := path.read_text(errors="replace").strip()):
        if path.stat().st_mode & 0o077:
            path.chmod(0o600)
        return token
    token, draft = secrets.token_urlsafe(24), path.with_suffix(".new")
    draft.unlink(missing_ok=True)
    with new_file(draft) as file:
        file.write(f"{token}\n".encode())
    draft.replace(path)
    return token

"""The released name of `linebrush.shared.local_servers`."""

from linebrush.shared.local_servers import LocalServer, announced, running_servers

__all__ = ["LocalServer", "announced", "running_servers"]

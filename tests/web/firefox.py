"""A real Firefox, driven through Marionette. Playwright drives only its own patched build."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager

from marionette_driver.marionette import Marionette
from marionette_driver.wait import Wait

PATIENCE_SECONDS = 90

# Firefox may reach the test's server, by its number, and nothing else.
PREFERENCES = {
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "browser.newtabpage.enabled": False,
    "browser.region.network.url": "",
    "browser.safebrowsing.update.enabled": False,
    "browser.startup.page": 0,
    "datareporting.policy.dataSubmissionEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.getAddons.cache.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,  # No DNS over HTTPS
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "marionette.port": 0,  # Any free one, which Firefox then writes into the profile
    "browser.download.folderList": 2,  # Into browser.download.dir
    "browser.download.alwaysOpenPanel": False,
}


def installed_firefox():
    return os.environ.get("FIREFOX") or shutil.which("firefox-esr") or shutil.which("firefox")


@contextmanager
def running_firefox(folder):
    """Gives a session of a headless Firefox that keeps its profile and downloads in `folder`."""
    profile = folder / "profile"
    profile.mkdir()
    preferences = {**PREFERENCES, "browser.download.dir": str(folder)}
    lines = [f'user_pref("{name}", {json.dumps(value)});' for name, value in preferences.items()]
    (profile / "user.js").write_text("\n".join(lines))
    command = [installed_firefox(), "--headless", "--marionette", "--no-remote"]
    environment = {**os.environ, "HOME": str(folder), "MOZ_DISABLE_NONLOCAL_CONNECTIONS": "1"}
    process = subprocess.Popen([*command, "--profile", profile], env=environment)
    try:
        port_file = profile / "MarionetteActivePort"
        port = eventually(lambda: port_file.exists() and port_file.read_text())
        session = Marionette("127.0.0.1", port=int(port))
        session.start_session()
        session.timeout.implicit = PATIENCE_SECONDS
        session.set_window_rect(width=1200, height=900)
        yield session
        session.delete_session()
    finally:
        process.terminate()
        process.wait()


def eventually(condition):
    """The first true value of `condition()`."""
    return Wait(None, timeout=PATIENCE_SECONDS).until(lambda _: condition())

"""Cutting one page off from a server that other tests go on using."""


class Outage:
    """Make it before the page opens. Inside `with`, the page's calls and sockets fail."""

    def __init__(self, page):
        self.is_cut = False
        self.is_silent = False  # Frames are taken, and never answered.
        self.refused = []
        self._sockets = []
        page.route("**/v1/**", self._call)
        page.route_web_socket("**/v1/**", self._socket)

    def __enter__(self):
        self.is_cut = True
        while self._sockets:
            self._sockets.pop().close()

    def __exit__(self, *exception):
        self.is_cut = False

    def _call(self, route):
        if self.is_cut:
            self.refused.append(route.request.url.rpartition("/")[2])
            route.abort()
        else:
            route.continue_()

    def _socket(self, socket):
        if self.is_cut:
            socket.close()
            return
        real = socket.connect_to_server()
        socket.on_message(lambda text: self.is_silent or real.send(text))
        self._sockets.append(socket)

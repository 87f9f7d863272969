"""Sharing out the processor: heavy work gets what the light work of other clients leaves.

A job is heavy once it has run for long, or while its user and connection keep threads busy. Thread
priorities would not do, since a thread of low priority holds the interpreter lock like any other.
So heavy jobs are held at their checkpoints, and take turns there.

Load is measured in busy threads, averaged over about the last half second.
"""

import asyncio
import math
from collections import Counter, defaultdict
from time import perf_counter
from typing import TypeVar

from linebrush_kernels.jobs import Job
from linebrush_service.calls.clients import Client

Key = TypeVar("Key")

TICK_SECONDS = 0.01
LONG_SECONDS = 0.05
MEMORY_SECONDS = 0.5
GREEDY_LOAD = 0.3  # A connection above this is heavy, as is a user who is as far above another.
GREEDY_JOBS = 3  # More at once are more than a stream ever has.
CROWDED_LOAD = 0.5  # Of light work. It leaves heavy work no more than its fair share.
LEAST_ROOM = 0.15
LONGEST_REST_SECONDS = 0.2  # Then one job moves in any case, since others may wait for its lock.
IDLE_LOAD = 0.001

MESSAGES_A_SECOND = 300  # From one connection, while others crowd the server
BURST_SECONDS = 0.2
LONGEST_DELAY_SECONDS = 2


class Turn(Job):
    """A job that is done for a client."""

    def __init__(self, client: Client) -> None:
        super().__init__()
        self.client = client
        self.ran_seconds = 0.0
        self.charged_until = 0.0
        self.woken_at = -math.inf
        self.is_heavy = False


class Turns:
    """Used on the event loop only."""

    def __init__(self, width: int) -> None:
        """At most `width` heavy jobs run at once, one more than the cores that they may use."""
        self._width = width
        self._loop = asyncio.get_running_loop()
        self._running: list[Turn] = []
        self._job_counts: Counter[Client] = Counter()
        self._loads: dict[Client, float] = defaultdict(float)
        self._light_loads: dict[Client, float] = defaultdict(float)
        self._user_loads: dict[str, float] = defaultdict(float)
        self._heavy_load = 0.0
        self._greedy_users: set[str] = set()
        self._reads_due: dict[Client, float] = {}
        self._faded_at = self._moved_at = perf_counter()
        self._timer: asyncio.TimerHandle | None = None

    def begin(self, turn: Turn) -> None:
        """Call it before the job starts, since it may have to start held."""
        now = turn.charged_until = perf_counter()
        if not self._timer:
            self._fade(now)
            self._timer = self._loop.call_later(TICK_SECONDS, self._tick)
        self._running.append(turn)
        self._job_counts[turn.client] += 1
        turn.is_heavy = self._is_greedy(turn.client)
        if turn.is_heavy:
            self._share_out(now)

    def end(self, turn: Turn, now: float) -> None:
        self._charge(turn, now)
        self._running.remove(turn)
        self._job_counts -= Counter([turn.client])
        if turn.is_heavy:
            self._share_out(now)
        else:  # Only now, since it might have turned out long
            self._light_loads[turn.client] += turn.ran_seconds / MEMORY_SECONDS

    async def slow_down_flood(self, client: Client) -> None:
        """Await it for each message, since reading one takes the event loop's time from all."""
        if self._light_load_beside(client) < CROWDED_LOAD:
            return
        now = perf_counter()
        due = max(self._reads_due.get(client, 0), now - BURST_SECONDS) + 1 / MESSAGES_A_SECOND
        self._reads_due[client] = min(due, now + LONGEST_DELAY_SECONDS)
        if due > now:
            await asyncio.sleep(due - now)

    def _tick(self) -> None:
        now = perf_counter()
        self._fade(now)
        for turn in self._running:
            self._charge(turn, now)
            turn.is_heavy = turn.ran_seconds > LONG_SECONDS or self._is_greedy(turn.client)
            if not turn.is_heavy:
                turn.release()
        self._share_out(now)
        self._timer = self._loop.call_later(TICK_SECONDS, self._tick) if self._running else None

    def _share_out(self, now: float) -> None:
        """Let those heavy jobs run for which there is room, the least served first."""
        heavy = sorted((turn for turn in self._running if turn.is_heavy), key=self._served)
        is_overdue = now - self._moved_at > LONGEST_REST_SECONDS
        if not any(turn.is_held for turn in heavy):
            self._moved_at = now
            is_overdue = False
        least_room = self._fair_room({turn.client for turn in heavy}) if heavy else 0
        is_any_busy = any(turn.woken_at > -math.inf and not turn.is_resting for turn in heavy)
        for place, turn in enumerate(heavy):
            room = max(least_room, self._room_beside(turn.client))
            has_room = place + 1 <= room or (place < room and self._heavy_load < room)
            if room < 1 and turn.is_resting and is_any_busy:
                has_room = False  # A held job may be far from its checkpoint.
            if turn.is_resting and (has_room or is_overdue):
                self._charge(turn, now)
                self._moved_at = turn.woken_at = now
                is_overdue = False
                turn.release()
            elif has_room:
                turn.release()
            elif now - turn.woken_at >= TICK_SECONDS / 2:  # It first gets something done.
                turn.hold()

    def _room_beside(self, client: Client) -> float:
        """The threads that the light work of other clients leaves."""
        return self._width * (1 - self._light_load_beside(client) / CROWDED_LOAD)

    def _fair_room(self, heavy: set[Client]) -> float:
        """The threads that are due to these clients' heavy jobs, however crowded the server is."""
        connections = Counter(client.user for client in heavy.union(self._light_loads))
        share = sum(1 / connections[client.user] for client in heavy) / len(connections)
        return max(LEAST_ROOM, (self._width - 1) * share)

    def _light_load_beside(self, client: Client) -> float:
        return sum(self._light_loads.values()) - self._light_loads.get(client, 0)

    def _served(self, turn: Turn) -> tuple[float, float, int]:
        """A client's own jobs change places only when one's time has doubled, so seldom."""
        doublings = int(turn.ran_seconds / LONG_SECONDS).bit_length()
        client = turn.client
        return self._user_loads.get(client.user, 0), self._loads.get(client, 0), doublings

    def _is_greedy(self, client: Client) -> bool:
        """Its jobs count too, or holding them would lower its load until all were let go."""
        is_busy = self._loads.get(client, 0) > GREEDY_LOAD or self._job_counts[client] > GREEDY_JOBS
        return is_busy or client.user in self._greedy_users

    def _charge(self, turn: Turn, now: float) -> None:
        seconds = max(0, now - turn.charged_until)
        turn.charged_until += seconds
        if turn.is_resting and turn.is_held:
            return
        if not turn.is_heavy:  # After a longer gap, something has held up every thread.
            seconds = min(seconds, 2 * TICK_SECONDS)
        turn.ran_seconds += seconds
        load = seconds / MEMORY_SECONDS
        self._loads[turn.client] += load
        self._user_loads[turn.client.user] += load
        if turn.is_heavy:
            self._heavy_load += load

    def _fade(self, now: float) -> None:
        kept = math.exp((self._faded_at - now) / MEMORY_SECONDS)
        self._faded_at = now
        self._heavy_load *= kept
        _scale(self._loads, kept)
        _scale(self._light_loads, kept)
        _scale(self._user_loads, kept)
        self._reads_due = {
            client: due for client, due in self._reads_due.items() if due > now - BURST_SECONDS
        }
        most = min(self._user_loads.values(), default=0) + GREEDY_LOAD
        self._greedy_users = {user for user, load in self._user_loads.items() if load > most}


def _scale(loads: dict[Key, float], factor: float) -> None:
    """In place. Whoever has gone idle is forgotten."""
    for key in list(loads):
        loads[key] *= factor
        if loads[key] < IDLE_LOAD:
            del loads[key]

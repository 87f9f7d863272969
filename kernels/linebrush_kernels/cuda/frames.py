"""The streams on which pictures are made, and the images that they make.

Masks and vectors are made on the default stream. Each thread draws on a stream of its own, which no
other waits for unless it needs an image from there, so a full image holds up nobody's drag.
"""

import math
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.jobs import checkpoint

MOST_UNFINISHED_BYTES = 128 << 20  # Of one stream's new arrays, before the host waits for it
MOST_PINNED_BYTES = 16 << 20  # Pinned memory is never given back, so larger copies do without.


@dataclass(eq=False)
class DeviceImage:
    """An `Image`. A share is kept as its bits in a 64-bit cell, which sorts as it does."""

    frames: "Frames"
    cells: DeviceArray  # uint64, or uint8 for levels
    stream: Any  # The one that makes it
    ready: Any  # The event after which its cells are written
    has_shares: bool = False
    ranges: "DeviceImage | None" = None  # The result of `image_ranges`, once it is known

    @property
    def nbytes(self) -> int:
        return int(self.cells.nbytes)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.cells.shape)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        (cells,) = self.frames.download([self])
        if self.has_shares:
            cells = cells.astype(np.uint32).view(np.float32)
        elif cells.dtype == np.uint64:
            cells = cells.view(np.int64)
        return np.array(cells, dtype)  # A copy, since the caller may keep it


class _Queued(NamedTuple):
    event: Any  # Recorded after the work
    arrays: Sequence[Any]


class _ThreadState(threading.local):
    stream: Any = None
    unfinished_bytes = 0


class Frames:
    """Any thread may call it.

    Arrays come from the default stream's pool, which gives a freed one out again at once. So work
    first waits for what the default stream has been given, and its arrays are held until it ends.
    """

    def __init__(self, gpu: Gpu) -> None:
        self.gpu = gpu
        self._cuda = gpu.cupy.cuda
        self._pinned_pool = self._cuda.PinnedMemoryPool()
        self._thread = _ThreadState()
        self._queued: dict[Any, deque[_Queued]] = {}  # By stream, oldest first
        self._lock = threading.Lock()
        gpu.memory.finish_work = self.finish_all

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        most = min(MOST_UNFINISHED_BYTES, self.gpu.memory.budget // 16)
        if self._thread.unfinished_bytes and self._thread.unfinished_bytes + size > most:
            self._finish()
        self._thread.unfinished_bytes += size
        return self.gpu.empty(shape, dtype)

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> DeviceArray:
        array = self.empty(shape, dtype)
        stream = self._begin([])
        array.data.memset_async(0, array.nbytes)
        self._end(stream, [array])
        return array

    def part_of(
        self, array: DeviceArray, start: int, shape: tuple[int, ...], dtype: DTypeLike
    ) -> DeviceArray:
        """A view of an array from `empty`, `zeros` or `upload`, from its entry `start` on."""
        pointer = self._cuda.MemoryPointer(array.data.mem, start * array.dtype.itemsize)
        return self.gpu.cupy.ndarray(shape, dtype=dtype, memptr=pointer)

    def upload(self, values: ArrayLike, dtype: DTypeLike) -> DeviceArray:
        """From pinned memory, since the driver may drain the stream to copy any other."""
        array = self.empty(np.shape(values), dtype)
        if array.size:
            staged = self._staging(array)
            staged[...] = values
            stream = self._begin([])
            array.set(staged)
            self._end(stream, [array, staged])
        return array

    def launch(self, name: str, blocks: int, *arguments: Any) -> None:
        """As `Gpu.launch`. An image stands for its cells."""
        checkpoint()
        stream = self._begin(arguments)
        passed = [one.cells if isinstance(one, DeviceImage) else one for one in arguments]
        self.gpu.launcher.launch(name, blocks, *passed)
        self._end(stream, passed)

    def image(self, cells: DeviceArray, has_shares: bool = False) -> DeviceImage:
        """The image that this thread's work so far leaves in the cells."""
        stream = self._own_stream()
        return DeviceImage(self, cells, stream, self._event_on(stream), has_shares)

    def download(self, sources: Sequence[DeviceImage | DeviceArray]) -> list[NDArray[Any]]:
        """The cells of images, or arrays made on the default stream, in one wait."""
        arrays = [one.cells if isinstance(one, DeviceImage) else one for one in sources]
        copies = [self._staging(array) for array in arrays]
        self._begin(sources)
        for array, copy in zip(arrays, copies, strict=True):
            if array.size:
                array.get(out=copy, blocking=False)
        self._finish()
        return copies

    def finish_all(self) -> None:
        """Wait for every thread's stream, since an idle thread's would hold its arrays for ever."""
        with self._lock:
            streams = list(self._queued)
        for stream in streams:
            stream.synchronize()
        self._release_finished()

    def _staging(self, array: DeviceArray) -> NDArray[Any]:
        """Host memory for a copy of the array."""
        if not 0 < array.nbytes <= MOST_PINNED_BYTES:
            return np.empty(array.shape, array.dtype)
        self.gpu.activate()
        memory = self._pinned_pool.malloc(array.nbytes)
        return np.frombuffer(memory, array.dtype, array.size).reshape(array.shape)

    def _own_stream(self) -> Any:
        """This thread's. It also makes the device current, and the default stream."""
        self.gpu.activate()
        if self._thread.stream is None:
            self._thread.stream = self._cuda.Stream(non_blocking=True)
        return self._thread.stream

    def _begin(self, arguments: Sequence[Any]) -> Any:
        """This thread's stream, made current, and waiting for all that the arguments need."""
        stream = self._own_stream()
        stream.wait_event(self._event_on(self._cuda.Stream.null))
        for one in arguments:
            if isinstance(one, DeviceImage) and one.stream is not stream:
                stream.wait_event(one.ready)
        stream.use()
        return stream

    def _end(self, stream: Any, arrays: Sequence[Any]) -> None:
        """Hold the arrays until the stream has done what it was given."""
        queued = _Queued(self._event_on(stream), arrays)
        with self._lock:
            self._queued.setdefault(stream, deque()).append(queued)

    def _finish(self) -> None:
        """Wait for this thread's stream, and let go of what any stream has done with."""
        self._own_stream().synchronize()
        self._thread.unfinished_bytes = 0
        self._release_finished()

    def _release_finished(self) -> None:
        with self._lock:
            for stream, queue in list(self._queued.items()):
                while queue and queue[0].event.done:
                    queue.popleft()
                if not queue:
                    del self._queued[stream]

    def _event_on(self, stream: Any) -> Any:
        event = self._cuda.Event(disable_timing=True)
        event.record(stream)
        return event

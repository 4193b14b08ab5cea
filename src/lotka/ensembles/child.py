"""A worker process. It reads requests from its parent's pipe, and ends when the parent does."""

import os
import pickle
import queue
import sys
import threading
from typing import Any

from lotka.ensembles.batches import perform_pickled
from lotka.errors import LotkaError


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever the work prints must not reach the pipe.
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    reply: Any = "ready"
    while True:
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except OSError:
            os._exit(0)
        try:
            reply = perform_pickled(*requests.get())
        except (LotkaError, MemoryError) as error:
            reply = error


def _listen(requests: queue.SimpleQueue[Any]) -> None:
    """In a thread of its own, so that the end of the pipe is noticed in the middle of a batch."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)

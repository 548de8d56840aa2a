"""A local Dask worker with one thread. It ends when its standard input closes."""

import asyncio
import logging
import os
import sys
import threading

import distributed


async def serve(scheduler: str, scratch: str) -> None:
    async with distributed.Worker(
        scheduler,
        nthreads=1,
        host="127.0.0.1",
        dashboard=False,
        dashboard_address="127.0.0.1:0",
        local_directory=scratch,
        memory_limit=0,
    ) as worker:
        await worker.finished()


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    os.dup2(2, 1)
    logging.disable(logging.ERROR)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    asyncio.run(serve(*sys.argv[1:]))
    os._exit(0)

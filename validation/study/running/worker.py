"""A local Dask worker with one thread. It ends with the process that started it."""

import asyncio
import logging
import os
import sys

import distributed

from edgeplace.problem.runtime.processes import end_with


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


if __name__ == "__main__":
    os.dup2(2, 1)
    logging.disable(logging.ERROR)
    parent, scheduler, scratch = sys.argv[1:]
    end_with(int(parent))
    asyncio.run(serve(scheduler, scratch))
    os._exit(0)

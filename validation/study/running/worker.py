"""A local Dask worker with one thread."""

import asyncio
import logging
import os

import distributed


def serve(scheduler: str, scratch: str) -> None:
    """Work for the scheduler at this address until it closes, with files in `scratch`."""

    async def work() -> None:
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

    logging.disable(logging.ERROR)
    asyncio.run(work())
    os._exit(0)

"""A shell command that can be killed with all that it has started, and that ends with us. Ctrl-C does not reach it."""

import asyncio
import contextlib
import sys
from collections.abc import Callable
from typing import Any

Kill = Callable[[], object]

# How long a command may take to end by itself, once its input has closed.
EXIT_SECONDS = 3

if sys.platform == "win32":
    import ctypes
    from ctypes.wintypes import HANDLE
    from subprocess import CREATE_NEW_PROCESS_GROUP

    CREATE_SUSPENDED = 0x4
    TERMINATE_SET_QUOTA_AND_RESUME = 0x1 | 0x100 | 0x800
    EXTENDED_LIMIT_INFORMATION = 9
    KILL_ON_JOB_CLOSE = 0x2000
    # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, as words. The fifth is LimitFlags.
    JobLimits = ctypes.c_uint32 * (36 if sys.maxsize > 2**32 else 28)

    async def start_shell(command: str, **options: Any) -> tuple[asyncio.subprocess.Process, Kill]:
        """The shell runs only once it is in a job, so that none of its children is outside it."""
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = HANDLE
        flags = CREATE_SUSPENDED | CREATE_NEW_PROCESS_GROUP
        process = await asyncio.create_subprocess_shell(command, creationflags=flags, **options)
        job = HANDLE(kernel.CreateJobObjectW(None, None))
        # Windows closes the job's handle when we end, however we end.
        limits = JobLimits(0, 0, 0, 0, KILL_ON_JOB_CLOSE)
        kernel.SetInformationJobObject(job, EXTENDED_LIMIT_INFORMATION, limits, ctypes.sizeof(limits))
        shell = HANDLE(kernel.OpenProcess(TERMINATE_SET_QUOTA_AND_RESUME, False, process.pid))
        is_in_job = kernel.AssignProcessToJobObject(job, shell)
        ctypes.WinDLL("ntdll").NtResumeProcess(shell)
        kernel.CloseHandle(shell)

        def kill() -> None:
            with contextlib.suppress(OSError):
                kernel.TerminateJobObject(job, 1) if is_in_job else process.kill()

        return process, kill

else:
    import os
    from pathlib import Path

    KEEPER = (sys.executable, "-I", "-S", str(Path(__file__).with_name("keeper.py")))

    async def start_shell(command: str, **options: Any) -> tuple[asyncio.subprocess.Process, Kill]:
        """The process is the keeper, which ends when the command and all that it has started have ended."""
        theirs, ours = os.pipe()
        lifeline = os.fdopen(ours, "wb", buffering=0)
        try:
            process = await asyncio.create_subprocess_exec(
                *KEEPER, str(theirs), str(EXIT_SECONDS), command, pass_fds=[theirs], start_new_session=True, **options
            )
        finally:
            os.close(theirs)

        def kill() -> None:
            if not lifeline.closed:
                with lifeline, contextlib.suppress(BrokenPipeError):
                    lifeline.write(b"!")

        return process, kill

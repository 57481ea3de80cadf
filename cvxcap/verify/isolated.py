"""Verify in a child process, out of reach of host threads that change flint's precision."""

import pickle
import subprocess
import sys
from typing import Any

from ..results.result import Result

_PROGRAM = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
import cvxcap
pickle.dump(cvxcap.verify(pickle.load(sys.stdin.buffer), progress=False), sys.stdout.buffer)
"""


def in_own_process(result: Result) -> Any:
    """The verdict, or None if no process could give one."""
    try:
        request = pickle.dumps(sys.path) + pickle.dumps(result)
        command = [sys.executable, "-c", _PROGRAM]
        done = subprocess.run(command, input=request, capture_output=True, check=True)
        return pickle.loads(done.stdout)
    except (OSError, subprocess.SubprocessError, pickle.PickleError):
        return None

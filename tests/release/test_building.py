"""What `pip install` needs, and an editable build does not show."""

import subprocess
import sys
from pathlib import Path

from flowbackend.core import _native


def test_the_core_loads_without_any_package():
    """A wheel's build loads it to write the type stub, with only the build tools installed."""
    code = f"import sys; sys.path.append({str(Path(_native.__file__).parent)!r}); import _native"
    result = subprocess.run(
        [sys.executable, "-I", "-S", "-c", code], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr

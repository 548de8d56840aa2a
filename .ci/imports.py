"""Fail if pyright, and so an editor, cannot resolve an import of our own modules."""

import json
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
OURS = {"edgeplace", "benchmarks", *(path.stem for path in ROOT.glob("tests/support/*.py"))}

# In an empty environment only the checkout can resolve them, and pyright reads no library.
with tempfile.TemporaryDirectory() as empty:
    venv.create(empty, symlinks=True)
    command = [sys.executable, "-m", "pyright", "--outputjson", f"--pythonpath={empty}/bin/python"]
    report = json.loads(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE).stdout)
unresolved = [
    f"{each['file']}:{each['range']['start']['line'] + 1}: {each['message']}"
    for each in report["generalDiagnostics"]
    if each.get("rule") == "reportMissingImports"
    and each["message"].split('"')[1].partition(".")[0] in OURS
]
files = report["summary"]["filesAnalyzed"]
print(*unresolved, f"pyright: {len(unresolved)} unresolved imports in {files} files", sep="\n")
sys.exit(bool(unresolved) or not files)

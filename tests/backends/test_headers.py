"""Each form of the operations in the C headers, whichever this processor would pick."""

import shutil
import subprocess
from pathlib import Path

import pytest

import csemo

from oracles import ROOT


@pytest.mark.subprocess
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler named cc")
@pytest.mark.parametrize("form", ["CSEMO_AS_RELEASED", "CSEMO_NO_AVX2", "CSEMO_PLAIN_C"])
def test_every_form_gives_the_bits_of_plain_arithmetic(form, tmp_path):
    source = ROOT / "tests/extension/portable_check.c"
    headers = Path(csemo.__file__).parent / "_backends/compiled"
    cc = ["cc", "-O2", "-ffp-contract=off", f"-I{headers}", source]
    subprocess.run([*cc, "-DWRAPPERS", f"-D{form}", "-c", "-o", tmp_path / "ours.o"], check=True)
    subprocess.run([*cc, tmp_path / "ours.o", "-o", tmp_path / "check"], check=True)
    assert b"rounds agree" in subprocess.check_output([tmp_path / "check"])

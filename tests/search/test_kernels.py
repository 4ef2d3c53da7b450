import os
import subprocess
import sys


def loads_from(cache_folder, marked):
    """Whether a new process gets the prover's kernels, and then counts them as cached."""
    script = f"""if True:
        from ttp_models.search.kernels import PROVER
        if {marked}:
            PROVER._cached.touch()
        PROVER.load_if_cached()
        print(PROVER.loaded, PROVER._cached.exists())
    """
    cache = {"NUMBA_CACHE_DIR": str(cache_folder)} if cache_folder else {}
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, env=os.environ | cache, text=True).split()


def test_compiled_kernels_load_from_the_cache():
    assert loads_from(None, marked=False) == ["True", "True"]


def test_a_cache_that_has_gone_is_not_made_again_in_the_middle_of_a_search(tmp_path):
    assert loads_from(tmp_path, marked=True) == ["False", "False"]

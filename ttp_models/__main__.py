"""`python -m ttp_models` is `ttp`."""

from ttp_models.cli import main

if __name__ == "__main__":
    raise SystemExit(main())

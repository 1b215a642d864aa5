"""`python -m likapp`."""

from likapp.cli import main

raise SystemExit(main())

"""The start of the `likapp` command, and of `python -m likapp`."""

import os
import sys


def main() -> int:
    if sys.argv[1:2] == ["serve"] and sys.platform == "linux" and "PYTHONMALLOC" not in os.environ:
        # Python's own allocator keeps most of what visitors leave behind, and can be changed only at the start.
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONMALLOC": "malloc"})
    from likapp import cli  # only now, or it would be imported twice

    return cli.main()


if __name__ == "__main__":
    raise SystemExit(main())

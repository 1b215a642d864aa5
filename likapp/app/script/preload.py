"""For `panel serve --setup`. A process serves the widgets' files only once it has imported them."""

import likapp.app  # noqa: F401

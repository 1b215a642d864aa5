"""The script for `panel serve`. It has a folder to itself, because Panel puts that folder on the import path."""

from likapp.app import page

page().servable()

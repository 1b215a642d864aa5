"""The app and its parts. Each part takes an `Analysis`, and parts that are given the same one stay in step."""

from likapp.app.controls.columns import ColumnPicker
from likapp.app.controls.evidence import EvidencePicker
from likapp.app.controls.model import ModelPicker
from likapp.app.controls.source import DataPicker
from likapp.app.lessons import LESSONS, Lesson
from likapp.app.page import page
from likapp.app.shell import App
from likapp.app.state import Analysis
from likapp.app.tabs.compare import CompareView
from likapp.app.tabs.downloads import ExportView
from likapp.app.tabs.joint import JointView
from likapp.app.tabs.life import LifeView
from likapp.app.tabs.notices import Notices
from likapp.app.tabs.overview import BootstrapView, EstimateTable, ProfileView
from likapp.app.tabs.rows import DataView

__all__ = [
    "LESSONS",
    "Analysis",
    "App",
    "BootstrapView",
    "ColumnPicker",
    "CompareView",
    "DataPicker",
    "DataView",
    "EstimateTable",
    "EvidencePicker",
    "ExportView",
    "JointView",
    "Lesson",
    "LifeView",
    "ModelPicker",
    "Notices",
    "ProfileView",
    "page",
]

"""The app and its parts. Each part takes an `Analysis`, and parts that are given the same one stay in step."""

from likapp.app.columns import ColumnPicker
from likapp.app.compare import CompareView
from likapp.app.downloads import ExportView
from likapp.app.evidence import EvidencePicker
from likapp.app.joint import JointView
from likapp.app.lessons import LESSONS, Lesson
from likapp.app.life import LifeView
from likapp.app.model import ModelPicker
from likapp.app.notices import Notices
from likapp.app.overview import BootstrapView, EstimateTable, ProfileView
from likapp.app.page import page
from likapp.app.rows import DataView
from likapp.app.shell import App
from likapp.app.source import DataPicker
from likapp.app.state import Analysis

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

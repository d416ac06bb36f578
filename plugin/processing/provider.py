"""The Processing provider."""

from __future__ import annotations

import sys
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..compat import ROOT, icon, tr
from ..downloads.addresses import ADDRESSES, CACHE_MB, DEFAULT_CACHE_MB
from .algorithm import Algorithm
from .catalogue import ENTRIES

_SETTINGS = (
    *((address.setting, address.label, address.default) for address in ADDRESSES),
    (CACHE_MB, "Size of the cache of terrain, trees and buildings (MB)", DEFAULT_CACHE_MB),
)


class Provider(QgsProcessingProvider):
    """The algorithms, the example models and the settings for downloads."""

    def __init__(self) -> None:
        super().__init__()
        self._with_models = False

    def id(self) -> str:
        return "gnssplanner"

    def name(self) -> str:
        return "GNSS Planner"

    def icon(self) -> QIcon:
        return icon()

    def svgIconPath(self) -> str:
        return str(ROOT / "icons" / "plugin.svg")

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def load(self) -> bool:
        if options := _options():
            options.ProcessingConfig.settingIcons[self.name()] = self.icon()
            for name, label, default in _SETTINGS:
                setting = options.Setting(self.name(), name, tr(label), default)
                options.ProcessingConfig.addSetting(setting)
                setting.read()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        if options := _options():
            for name, _, _ in _SETTINGS:
                if name in options.ProcessingConfig.settings:
                    options.ProcessingConfig.removeSetting(name)

    def offer_models(self) -> None:
        """The example models use this provider's algorithms, so they can load only once it is registered."""
        self._with_models = True
        self._add_models()
        self.algorithmsLoaded.emit()

    def loadAlgorithms(self) -> None:
        for entry in ENTRIES:
            self.addAlgorithm(Algorithm(entry))
        if self._with_models:
            self._add_models()

    def _add_models(self) -> None:
        for path in sorted((ROOT / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                model.setSourceFilePath(str(path))
                self.addAlgorithm(model)


def _options() -> Any:
    """Processing's page of options, where Processing's own plugin is loaded."""
    return sys.modules.get("processing.core.ProcessingConfig")

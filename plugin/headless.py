"""The plugin without a window: only the Processing provider."""

from __future__ import annotations

import sys

from qgis.core import QgsApplication

from .processing.provider import Provider


class HeadlessPlugin:
    """What QGIS starts and stops."""

    def __init__(self) -> None:
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            provider = Provider()
            if QgsApplication.processingRegistry().addProvider(provider):
                self.provider = provider
                provider.offer_models()

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        """Removes the provider, and lets QGIS forget every module of the plugin."""
        if background := sys.modules.get(f"{__package__}.downloads.background"):
            background.stop_all()
        if self.provider is not None:
            # By id, since at exit QGIS may have deleted the provider already.
            QgsApplication.processingRegistry().removeProvider("gnssplanner")
            self.provider = None
        # QGIS forgets the modules that it saw imported by name. Packages that were only passed through would
        # stay, and serve old code after an upgrade.
        root = __name__.partition(".")[0]
        for name in [name for name in sys.modules if name.startswith(f"{root}.")]:
            __import__(name, fromlist=["__name__"])

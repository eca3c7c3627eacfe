"""Watches the monitor's folder, and keeps a link to each rotated file, so that the checks see all."""

import os
import threading
from contextlib import suppress

from rtaraim_adapters.outputs.files.series import current_of, rotated_files


class Archive:
    def __init__(self, watched, folder):
        self.most_files = self.most_bytes = 0  # in the watched folder at one time
        self._watched, self._folder = watched, folder
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def close(self):
        self._ended.set()
        self._thread.join()
        self._look()

    def files(self, current):
        """All that one output has written, the oldest first."""
        return [*rotated_files(self._folder / current.name), current]

    def _watch(self):
        while not self._ended.wait(0.2):
            self._look()

    def _look(self):
        sizes = []
        for path in self._watched.iterdir():
            with suppress(FileNotFoundError, FileExistsError):
                sizes.append(path.stat().st_size)
                if current_of(path) != path:
                    os.link(path, self._folder / path.name)
        self.most_files, self.most_bytes = max(self.most_files, len(sizes)), max(self.most_bytes, sum(sizes))

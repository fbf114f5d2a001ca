import asyncio
import re
from contextlib import asynccontextmanager

import pytest
from evcon.screens.app import EvconApp
from textual import events
from textual.keys import _character_to_key

from evcon.locale import set_language

NAMED_KEYS = {
    "enter",
    "escape",
    "tab",
    "up",
    "down",
    "left",
    "right",
    "home",
    "end",
    "pageup",
    "pagedown",
    "delete",
    "backspace",
}


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    async def settle(self):
        """With a delay of 0, the pilot does not wait for the processor to look idle, which is slow."""
        async with asyncio.timeout(60):
            await self.pilot.pause(0)
            await self.app.typed.join()
            await self.app.director.waiting.wait()
            for _ in range(3):  # messages, then the layout, then what the layout resized
                await self.pilot.pause(0)

    def send(self, *keys):
        """In one burst, as a fast typist or a paste would: named keys, or text."""
        for key in keys:
            if key in NAMED_KEYS or key.startswith(("ctrl+", "shift+")) or re.fullmatch(r"f\d", key):
                self.app.post_message(events.Key(key, None))
            else:
                for letter in key:
                    self.app.post_message(events.Key(letter if letter.isalnum() else _character_to_key(letter), letter))

    async def press(self, *keys):
        self.send(*keys)
        await self.settle()
        return self.text

    async def paste(self, text):
        self.app.post_message(events.Paste(text))
        await self.settle()
        return self.text

    async def until(self, text):
        for _ in range(1200):
            if text in self.text:
                await self.settle()
                return self.text
            await asyncio.sleep(0.05)
        raise AssertionError(f"{text!r} never showed on:\n{self.text}")

    async def click(self, text):
        y, line = next((y, line) for y, line in enumerate(self.text.split("\n")) if text in line)
        await self.pilot.click(offset=(line.index(text), y))
        await self.settle()
        return self.text

    @property
    def text(self):
        return "\n".join(strip.text.rstrip() for strip in self.app.screen._compositor.render_strips())


@pytest.fixture
def session():
    """The program at its main menu; or with `welcomed=False`, at its first screen."""

    @asynccontextmanager
    async def start(language="en", folder=None, size=(80, 24), welcomed=True):
        set_language(language)
        async with EvconApp(folder, keep_language=True).run_test(size=size) as pilot:
            user = User(pilot)
            await user.settle()
            if welcomed:
                await user.press("6/8/89", "enter", "Ana", "enter", "Tesis", "enter", "enter")
            yield user

    return start

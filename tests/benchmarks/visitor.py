"""A visitor who speaks the page's protocol without a browser, so that a class fits beside it."""

import json
import re
import time

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

_PATIENT = {"connect_timeout": 300, "request_timeout": 300}  # seconds


class Visitor:
    def __init__(self):
        self.received = 0  # bytes
        self._text = ""  # the last message
        self._serial = 0

    async def join(self, address):
        """Open the page, as far as its controls."""
        page = await AsyncHTTPClient(max_clients=200).fetch(address, **_PATIENT)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        path, _, query = address.removeprefix("http").partition("?")
        self._socket = await websocket_connect(
            HTTPRequest(f"ws{path}/ws?{query}", **_PATIENT),
            subprotocols=["bokeh", token],
            max_message_size=2**30,
        )
        await self._socket.read_message()
        await self._send("PULL-DOC-REQ", {})
        text = await self.until('"roots"')
        component = r'"name":\s*"panel.models.esm.ReactiveESM",\s*"id":\s*"(\w+)"'
        self._page = re.search(component, text)[1]
        await self._event("document_ready", [])
        if re.search(r'"class_name":\s*"Page"', text):  # the first release needed no hello
            await self._tell(serial="hello")
            text = await self.until(r"\"field\": \"sigma\"")
            controls = re.findall(r'"id": "(\w+)"[^{}]*"field": "(\w+)"', text.replace('\\"', '"'))
            self._controls = {field: widget for widget, field in controls}

    async def enter(self, field, value):
        self._serial, self._text = self._serial + 1, ""
        await self._tell(to=self._controls[field], text=str(value), serial=self._serial)

    async def until(self, *words):
        """Read on to a message with any of these words, which may be the last one read."""
        while not any(each in self._text for each in words):
            if (part := await self._socket.read_message()) is None:
                raise ConnectionError("The server closed the socket.")
            self.received += len(part)
            self._text = part if isinstance(part, str) else ""
        return self._text

    def leave(self):
        self._socket.close()

    async def _tell(self, **message):
        data = {"type": "map", "entries": list(message.items())}
        await self._event("data_event", [["model", {"id": self._page}], ["data", data]])

    async def _event(self, name, entries):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        await self._send("PATCH-DOC", {"events": [message]})

    async def _send(self, kind, content):
        for part in ({"msgid": str(time.time_ns()), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

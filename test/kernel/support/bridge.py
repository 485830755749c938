"""Starts a kernel with jupyter_client, and relays messages as lines of JSON on stdin and stdout."""

import asyncio
import json
import subprocess
import sys

from jupyter_client.manager import start_new_async_kernel


def report(**fields):
    print(json.dumps(fields), flush=True)


async def relay(name, channel):
    while True:
        message = await channel.get_msg()
        report(
            channel=name,
            type=message["msg_type"],
            parent=message["parent_header"].get("msg_id"),
            content=message["content"],
            buffers=[list(bytes(buffer)) for buffer in message["buffers"]],
        )


def send(client, command):
    message = client.session.msg(command["type"], command["content"])
    message["header"]["msg_id"] = command["id"]
    frames = client.session.serialize(message)
    frames += [bytes(buffer) for buffer in command.get("buffers", [])]
    # Frames are: delimiter, signature, header, parent, metadata, content.
    for index, text in command.get("replace", {}).items():
        frames[int(index)] = text.encode()
    if command.get("sign_again"):
        frames[1] = client.session.sign(frames[2:6])
    socket = getattr(client, command["channel"] + "_channel").socket
    return socket.send_multipart(frames[: command.get("keep")])


async def main():
    manager, client = await start_new_async_kernel(
        kernel_name=sys.argv[1], startup_timeout=120, stdout=subprocess.DEVNULL
    )
    names = ["shell", "iopub", "stdin", "control"]
    relays = [asyncio.create_task(relay(n, getattr(client, n + "_channel"))) for n in names]
    report(channel="manager", parent="start", pid=manager.provisioner.pid)
    while line := await asyncio.to_thread(sys.stdin.readline):
        command = json.loads(line)
        if "call" not in command:
            await send(client, command)
            continue
        process = manager.provisioner.process
        await getattr(manager, command["call"])(*command["args"])
        report(
            channel="manager",
            parent=command["id"],
            pid=manager.provisioner.pid,
            status=process and process.poll(),
            beating=client.hb_channel.is_beating(),
        )
    for task in relays:
        task.cancel()
    client.stop_channels()
    if manager.has_kernel:
        await manager.shutdown_kernel()


asyncio.run(main())

"""Tasks for workers, in a module that is quick to import."""

import os
import signal
import struct
import time
from multiprocessing.connection import Connection
from pathlib import Path

from hydro.errors import SnowlevelError


def die():
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


def square(number):
    time.sleep(0.02 * (number % 3 == 0))
    if number < 0:
        raise SnowlevelError("negative", file="numbers", line=3, remedy="Do not.", option="sign")
    return number * number


def square_or_die_once(mark, number):
    """Kill the first worker that meets a seven."""
    if number == 7 and not Path(mark).exists():
        Path(mark).touch()
        die()
    return square(number)


def square_or_die(number):
    return die() if number == 7 else square(number)


def sign_in_and_wait(folder, number):
    (Path(folder) / str(os.getpid())).touch()
    time.sleep(120)


def die_once_in_mid_answer(mark, data):
    """The first worker announces a long answer, sends a little of it, and dies."""

    def send_a_part(connection, answer):
        connection._send(struct.pack("!i", len(answer)) + bytes(answer[:100]))
        die()

    if not Path(mark).exists():
        Path(mark).touch()
        Connection._send_bytes = send_a_part
    return data

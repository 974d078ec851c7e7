import os
import threading
import time
from contextlib import closing
from functools import partial

from maskfit._editor import worker
from maskfit._editor.worker import Task, Worker


def test_a_job_that_will_not_stop_or_that_dies_costs_only_its_process(monkeypatch):
    with closing(Worker()) as ours:
        processes = [ours.run(Task(os.getpid)).value]
        stubborn = Task(partial(time.sleep, 3600))
        threading.Timer(0.2, stubborn.cancelled.set).start()
        assert ours.run(stubborn).error
        processes.append(ours.run(Task(os.getpid)).value)
        assert "without an answer" in ours.run(Task(partial(os._exit, 1))).error
        processes.append(ours.run(Task(os.getpid)).value)
        monkeypatch.setattr(worker, "TIME_LIMIT", 0.1)
        assert "time limit" in ours.run(Task(partial(time.sleep, 3600))).error
    assert len(set(processes) - {None, os.getpid()}) == 3

"""A request that is too hard, or a worker that dies, must not hurt the next caller."""

import signal
from contextlib import ExitStack, suppress

import grpc
import networkx as nx
import psutil
import pytest

from hopshift.v1 import planner_pb2 as pb
from hopshift_client import Client, ServiceError, Verdict
from tests.support import families, wire
from tests.support.servers import PATIENCE, RunningServer, wait_for
from tests.support.small import square

EASY = wire.request(*square())
HARD = wire.request(*families.hard())
ENDLESS = wire.request(*families.exponential(40), kind=pb.StreamPlanRequest, max_steps=1)


@pytest.fixture
def start():
    with ExitStack() as stack:

        def started(*flags):
            server = stack.enter_context(RunningServer(*flags))
            return server, stack.enter_context(wire.stub(server))

        yield started


def wait_until(server, metric, value):
    wait_for(lambda: server.metric(f"hopshift_{metric}") == value, f"{metric} to be {value}")


def answers(stub):
    return stub.Plan(EASY, timeout=PATIENCE).plan.verdict == pb.VERDICT_REROUTABLE


def with_standby(server):
    """Both workers, and the standby that a long job brings about."""
    return wait_for(lambda: len(processes := server.workers()) == 3 and processes, "a standby")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_easy_requests_are_answered_while_a_hard_one_holds_a_worker(start):
    server, stub = start()
    hard = stub.Plan.future(HARD)
    wait_until(server, "busy_workers", 1)
    assert all(answers(stub) for _ in range(50))
    assert not hard.done()


def test_a_full_server_sheds_calls_and_still_reports(start):
    server, stub = start("--workers", 1, "--max-queue", 2)
    hard = stub.Plan.future(HARD)
    wait_until(server, "busy_workers", 1)
    queued = [stub.Plan.future(EASY) for _ in range(2)]
    wait_until(server, "queue_depth", 2)

    shed = stub.Plan.future(EASY)
    assert (shed.code(), "--max-queue" in shed.details()) == (grpc.StatusCode.UNAVAILABLE, True)
    assert wire.health(server) == "SERVING"
    queued.pop().cancel()
    wait_until(server, "queue_depth", 1)
    assert not hard.done()
    hard.cancel()
    assert queued[0].result(PATIENCE).plan.verdict == pb.VERDICT_REROUTABLE
    wait_until(server, "busy_workers", 0)
    assert server.metric("grpc_server_handled_total", grpc_code="Canceled") == 2


def test_a_deadline_ends_in_undecided_with_the_reason(client):
    plan = client.plan(*families.hard(), timeout=2)
    assert (plan.verdict, plan.steps, plan.reached) == (Verdict.UNDECIDED, [], None)
    assert "time ran out" in plan.reason


def test_a_worker_that_ignores_a_deadline_is_killed_and_replaced(start):
    server, stub = start("--workers", 1)
    (worker,) = server.workers()
    worker.suspend()
    assert stub.Plan.future(EASY, timeout=1).code() is grpc.StatusCode.DEADLINE_EXCEEDED
    assert answers(stub)
    assert has_ended(worker)
    assert server.metric("hopshift_worker_restarts_total", cause="cancelled") == 1
    assert server.metric("grpc_server_handled_total", grpc_code="DeadlineExceeded") == 1


def test_a_dead_worker_fails_only_its_own_call(start):
    server, stub = start("--workers", 1)
    hard = stub.Plan.future(HARD)
    wait_until(server, "busy_workers", 1)
    queued = stub.Plan.future(EASY)
    wait_until(server, "queue_depth", 1)
    server.workers()[0].kill()
    assert hard.code() is grpc.StatusCode.UNAVAILABLE
    assert queued.result(PATIENCE).plan.verdict == pb.VERDICT_REROUTABLE
    assert server.metric("hopshift_worker_restarts_total", cause="died") == 1


def test_the_standby_takes_a_dead_workers_place(start):
    server, stub = start()
    hard = stub.Plan.future(HARD)
    *workers, standby = with_standby(server)
    hard.cancel()
    wait_until(server, "busy_workers", 0)
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            worker.kill()
    wait_until(server, "worker_restarts_total", 2)
    wait_for(lambda: len(server.workers()) == 2, "a second worker")
    assert standby in server.workers()
    assert answers(stub)


def test_an_idle_worker_that_dies_is_replaced(start):
    server, stub = start("--workers", 1)
    server.workers()[0].kill()
    wait_until(server, "worker_restarts_total", 1)
    assert answers(stub)


def test_a_worker_that_passes_its_memory_cap_is_replaced(start):
    server, stub = start("--workers", 1, "--worker-memory-mb", 64)
    with Client(server.address) as client, pytest.raises(ServiceError, match=r"64 MiB.*--worker-memory-mb") as caught:
        client.plan(*families.grid(250, 250))
    assert caught.value.code == "RESOURCE_EXHAUSTED"
    assert answers(stub)
    assert server.metric("hopshift_worker_restarts_total", cause="memory") == 1


def test_a_flow_that_passes_the_memory_cap_spoils_no_other_in_its_batch(start):
    server, _ = start("--workers", 1, "--worker-memory-mb", 100)
    graph, current, target = families.hard()
    nx.add_cycle(graph, "abcd")
    with Client(server.address) as client:
        hungry, easy = client.plan_many(graph, [(current, target), square()[1:]])
    assert (hungry.verdict, easy.verdict) == (Verdict.UNDECIDED, Verdict.REROUTABLE)
    assert "--worker-memory-mb" in hungry.reason


def test_streams_leave_a_worker_for_others_and_stop_when_cancelled(start):
    server, stub = start()
    stream = stub.StreamPlan(ENDLESS)
    assert next(stream).plan.verdict == pb.VERDICT_REROUTABLE
    assert stub.StreamPlan(ENDLESS).code() is grpc.StatusCode.UNAVAILABLE
    assert answers(stub)
    stream.cancel()
    wait_until(server, "busy_workers", 0)
    assert next(stub.StreamPlan(ENDLESS)).HasField("plan")


def test_a_stream_that_nobody_reads_lets_go_of_its_worker(start):
    server, stub = start("--workers", 1, "--max-stream-seconds", 3)
    stream = stub.StreamPlan(ENDLESS)
    next(stream)
    assert server.metric("hopshift_busy_workers") == 1
    assert answers(stub)
    with pytest.raises(grpc.RpcError):
        list(stream)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_finishes_calls_in_flight_and_leaves_no_process(start, number):
    server, stub = start("--workers", 1)
    (worker,) = server.workers()
    worker.suspend()
    running = stub.Plan.future(EASY)
    wait_until(server, "busy_workers", 1)
    queued = stub.Plan.future(EASY)
    wait_until(server, "queue_depth", 1)

    server.process.send_signal(number)
    wait_for(lambda: wire.health(server) == "NOT_SERVING", "health to turn")
    wait_for(lambda: stub.Plan.future(EASY, timeout=0.2).details() == "the server is stopping", "new calls to fail")
    worker.resume()
    assert [call.result(PATIENCE).plan.verdict for call in (running, queued)] == [pb.VERDICT_REROUTABLE] * 2
    assert server.process.wait(PATIENCE) == 0
    assert has_ended(worker)


def test_draining_has_an_end(start):
    server, stub = start("--drain-seconds", 0.2)
    hard = stub.Plan.future(HARD)
    workers = with_standby(server)
    assert server.stop() == 0
    assert hard.code() is grpc.StatusCode.UNAVAILABLE
    assert all(map(has_ended, workers))


def test_workers_end_when_the_front_is_killed(start):
    server, stub = start()
    hard = stub.Plan.future(wire.request(*families.hard(64)))
    workers = with_standby(server)
    server.process.kill()
    assert hard.code() is grpc.StatusCode.UNAVAILABLE
    wait_for(lambda: all(map(has_ended, workers)), "the workers to end")


def test_calls_to_a_replica_that_hangs_move_to_another(start):
    (hung, _), (well, _) = start("--workers", 1), start("--workers", 1)
    with Client([hung.address, well.address]) as client:
        wait_for(lambda: client.plan(*square()) and hung.metric("hopshift_plans_total"), "both to be in use")
        hung.process.send_signal(signal.SIGSTOP)
        assert [len(client.plan(*square()).steps) for _ in range(6)] == [1] * 6

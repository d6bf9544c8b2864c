from portal.jobs import queue, running
from portal.jobs.celery import app


# A job whose worker dies is not redelivered by the broker: its lease expires, and that is counted.
@app.task(acks_late=True)
def run_job(pk: int) -> None:
    running.run(pk)
    queue.release_twin(pk)


@app.task
def sweep() -> None:
    queue.recover()


@app.task
def tick() -> None:
    running.run_checks()

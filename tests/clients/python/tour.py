"""Calls the service through a client generated from its schema, and prints what came back for the test to judge."""

import json
import os

from grg_client import AuthenticatedClient
from grg_client.api.jobs import delete_job, get_job, list_jobs, submit_job
from grg_client.api.solving import list_options, solve, solve_stream, validate
from grg_client.models import Constraint, Objective, Options, Problem, ResultEvent, Variable

client = AuthenticatedClient(os.environ["GRG_URL"], token=os.environ["GRG_API_KEY"], raise_on_unexpected_status=True)

fence = Problem(
    variables=[Variable(name="side", shape=2, lower=0, start=1)],
    objective=Objective(maximize="side[0]*side[1]"),
    constraints=[Constraint(name="fence", expression="side[0] + 2*side[1]", upper=20)],
    options=Options(epstop=1e-6),
)
misspelt = Problem.from_dict(fence.to_dict() | {"objective": {"maximize": "sid[0]"}})

solved = solve.sync(client=client, body=fence)
checked = validate.sync(client=client, body=fence)
refused = solve.sync(client=client, body=misspelt)
options = list_options.sync(client=client)

stream = solve_stream.sync(client=client.with_headers({"Accept": "application/x-ndjson"}), body=fence)
last_event = ResultEvent.from_dict(json.loads(stream.splitlines()[-1]))

job = get_job.sync(submit_job.sync(client=client, body=fence).id, client=client, wait=30)
listed = list_jobs.sync(client=client)
deleted = delete_job.sync_detailed(job.id, client=client)

seen = {
    "x": solved.x,
    "price": solved.multipliers[0],
    "hessian": solved.options["hessian"],
    "variables": checked.n_variables,
    "fault": refused.errors[0].pointer,
    "has_epstop": any(option.name == "epstop" for option in options),
    "streamed": [last_event.data.objective],
    "job": [job.state, job.result.objective],
    "listed": any(entry.id == job.id for entry in listed.jobs),
    "deleted": deleted.status_code,
}
print(json.dumps(seen))

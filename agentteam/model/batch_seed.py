"""Keep `mesa.batch_run` from overwriting the seeds that a user has listed.

From Mesa 3.4 on, it writes a seed of its own, None by default, over `seed` if the model's signature has that, and else
over `rng`. We take both. So where the user has listed seeds under `seed`, it is shown a signature without that name.
"""

import inspect

import mesa


class BatchRunSignature:
    def __get__(self, model: object, owner: type[mesa.Model]) -> inspect.Signature | None:
        """None stands for the true signature."""
        frame = inspect.currentframe()
        while frame and (frame.f_code.co_name, frame.f_globals.get("__package__")) != ("batch_run", "mesa"):
            frame = frame.f_back
        if frame is None or "seed" not in frame.f_locals.get("parameters", ()):
            return None
        parameters = inspect.signature(owner.__init__).parameters
        return inspect.Signature([each for name, each in parameters.items() if name not in ("self", "seed")])

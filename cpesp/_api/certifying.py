"""Writing and checking certificates of lower bounds."""

import logging
from pathlib import Path

from attrs import evolve

from cpesp._api.files import File
from cpesp.evaluate.certificate import verify_certificate
from cpesp.formats.certificate import certificate_text, read_certificate
from cpesp.formats.files.atomic import require_writable, write_text
from cpesp.model.certificate import Certificate, Verification
from cpesp.model.errors import InputError
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork
from cpesp.model.result import Result

log = logging.getLogger("cpesp")


def verify(instance: Instance, certificate: File) -> Verification:
    """Like `cpesp verify`: the lower bound on the weighted slack that the file proves."""
    return verify_certificate(_network(instance), read_certificate(Path(certificate)))


class CertificateWriter:
    """Keeps a run's last certificate, and writes it at the end."""

    def __init__(self, path: Path, instance: Instance, goal: Goal) -> None:
        capped = _network(instance).assumptions.max_vehicles is not None
        if goal.objective != "slack" or goal.mean_delay or capped:
            raise InputError("a certificate is for the objective slack, without delays or a cap on vehicles")
        require_writable(path)
        self._path = path
        self._certificate: Certificate | None = None

    def keep(self, certificate: Certificate) -> None:
        self._certificate = certificate

    def finish(self, result: Result) -> Result:
        """The result tells the certified bound, which may be below one that a solver has proved."""
        if self._certificate is None:
            log.warning(
                "%s is not written, since there is no timetable whose slack it could bound", self._path
            )
            return result
        write_text(self._path, certificate_text(self._certificate))
        certified = self._certificate.bound
        bound = certified if result.bound is None else max(result.bound, certified)
        status = "optimal" if bound == result.objective else result.status
        return evolve(
            result, status=status, bound=bound, details={**result.details, "certified_bound": certified}
        )


def _network(instance: Instance) -> EventNetwork:
    if not isinstance(instance, EventNetwork):
        raise InputError(
            "a certificate names activities, so it needs an event network; cpesp convert makes one"
        )
    return instance

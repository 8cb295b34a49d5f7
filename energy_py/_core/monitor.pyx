"""The link between a C call and Python: its threads, its progress, and Ctrl-C."""

from cpython.exc cimport PyErr_CheckSignals

cdef extern from "runtime/team.h" nogil:
    ctypedef int c_bool "bool"
    ctypedef c_bool ep_poll(void *context, double done) noexcept nogil
    ep_team *ep_team_new(int threads, ep_poll *poll, void *context)
    void ep_team_free(ep_team *team)


cdef c_bool poll(void *context, double done) noexcept with gil:
    cdef Monitor monitor = <Monitor>context
    try:
        PyErr_CheckSignals()
        if monitor.report is not None:
            monitor.report(done)
    except BaseException as error:
        monitor.error = error
        return True
    return False


cdef class Monitor:
    """Serves one C call at a time. An exception from `report` stops the call, which raises it."""

    def __init__(self, int threads, report=None):
        self.threads = threads
        self.report = report

    def check(self):
        """Give `report` a turn between C calls, which may each be too short to give it one."""
        if self.report is not None:
            self.report(0.0)

    cdef ep_team *open(self) except NULL:
        cdef ep_team *team = ep_team_new(self.threads, poll, <void *>self)
        if team == NULL:
            raise MemoryError("there is no memory left for threads")
        return team

    cdef int close(self, ep_team *team, ep_status status) except -1:
        ep_team_free(team)
        if self.error is not None:
            try:
                raise self.error
            finally:
                self.error = None
        if status == EP_NO_MEMORY:
            raise MemoryError("there is no memory left for the kernel's working arrays")
        return 0

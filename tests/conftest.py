from adapters.system.compiling import announce_on_stderr, ensure_compiled


def pytest_sessionstart(session):
    """Compile once, before any worker starts. Or each process that a test starts would begin the compile anew."""
    if not hasattr(session.config, "workerinput") and not session.config.option.collectonly:
        ensure_compiled(announce_on_stderr)


def pytest_configure(config):
    """In production a false proof is dropped with a warning. In any test, it is a failure."""
    config.addinivalue_line("filterwarnings", "error::planner.model.proof.FalseProofWarning")

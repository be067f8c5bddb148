"""How a child process answers the service: with pickled (kind, value) pairs on its standard output."""

import os
import pickle


class Replies:
    """Takes standard output for the replies alone. Whatever is printed from then on goes to standard error."""

    def __init__(self) -> None:
        self._stream = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # GLPK and HiGHS print from C, which would corrupt the replies

    def send(self, kind: str, value: object = None) -> None:
        """Ends the process if the service has gone."""
        try:
            pickle.dump((kind, value), self._stream)
            self._stream.flush()
        except OSError:
            os._exit(0)

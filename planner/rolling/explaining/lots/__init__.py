"""Why a lot is as it is: what set its size, and why it is not later. Each reason is a trial that was worked out."""

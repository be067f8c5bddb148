"""What an operator asks for on the page: each action becomes ordinary messages, which are previewed and confirmed."""

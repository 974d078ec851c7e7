"""The public interface: it reads the user's inputs, calls the packages below, and wraps their results."""

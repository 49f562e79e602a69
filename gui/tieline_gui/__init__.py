"""The desktop application. Nothing here is public interface, apart from the command `tieline-gui`."""

from tests.adapters.outputs.mqtt.conftest import no_stray_logs

__all__ = ["no_stray_logs"]

"""kombu's Redis transport, mended so that a worker goes on after Redis has been away."""

from kombu.transport import redis, virtual


class QoS(redis.QoS):
    """kombu frees a task's place only once Redis has heard of its end, and a worker with no free place never
    asks Redis anything again. A task whose end Redis missed is at worst delivered twice."""

    def ack(self, delivery_tag: str) -> None:
        try:
            super().ack(delivery_tag)
        except Exception:
            virtual.QoS.ack(self, delivery_tag)
            raise

    def reject(self, delivery_tag: str, requeue: bool = False) -> None:
        try:
            super().reject(delivery_tag, requeue)
        except Exception:
            virtual.QoS.ack(self, delivery_tag)
            raise


class Channel(redis.Channel):
    QoS = QoS


class Transport(redis.Transport):
    Channel = Channel

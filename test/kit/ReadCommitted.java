import java.io.BufferedOutputStream;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Prints a topic's committed values, up to its high watermarks, with Kafka's own client. Arguments: BROKERS TOPIC */
class ReadCommitted {
  static KafkaConsumer<byte[], byte[]> consumer(String brokers, String isolation) {
    Map<String, Object> settings =
        Map.of("bootstrap.servers", brokers, "isolation.level", isolation, "fetch.max.wait.ms", 50);
    return new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  public static void main(String[] args) throws Exception {
    try (var all = consumer(args[0], "read_uncommitted");
        var committed = consumer(args[0], "read_committed");
        var out = new BufferedOutputStream(System.out)) {
      List<TopicPartition> partitions =
          all.partitionsFor(args[1]).stream().map(each -> new TopicPartition(args[1], each.partition())).toList();
      Map<TopicPartition, Long> ends = all.endOffsets(partitions);
      committed.assign(partitions);
      committed.seekToBeginning(partitions);
      long deadlineMs = System.currentTimeMillis() + 180_000;
      while (partitions.stream().anyMatch(each -> committed.position(each) < ends.get(each))) {
        if (System.currentTimeMillis() > deadlineMs) throw new IllegalStateException("A transaction was left open.");
        for (var record : committed.poll(Duration.ofMillis(100))) {
          out.write(record.value());
          out.write('\n');
        }
      }
    }
  }
}

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.flink.api.common.state.KeyedStateStore;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.typeutils.base.array.IntPrimitiveArraySerializer;
import org.apache.flink.cep.nfa.NFA;
import org.apache.flink.cep.nfa.NFAState;
import org.apache.flink.cep.nfa.aftermatch.AfterMatchSkipStrategy;
import org.apache.flink.cep.nfa.compiler.NFACompiler;
import org.apache.flink.cep.nfa.sharedbuffer.SharedBuffer;
import org.apache.flink.cep.nfa.sharedbuffer.SharedBufferAccessor;
import org.apache.flink.cep.pattern.Pattern;
import org.apache.flink.cep.pattern.conditions.SimpleCondition;

/**
 * Drives Flink CEP's NFA with no cluster, on state in plain hash maps. It reads lines of
 * "kind id price", and prints the number of matches and the seconds of the best of three runs.
 */
public final class FlinkNfa {
    private record Partition(NFAState state, SharedBuffer<int[]> buffer) {}

    private static SimpleCondition<int[]> is(int kind) {
        return SimpleCondition.of(event -> event[0] == kind);
    }

    /** An event's position is its timestamp, so that a window in time counts events. */
    private static Pattern<int[], ?> pattern(String workload) {
        Pattern<int[], int[]> a = Pattern.<int[]>begin("a").where(is(0));
        return switch (workload) {
            case "contiguous" -> a.where(SimpleCondition.of(event -> event[2] > 100)).next("b").where(is(1)).next("c").where(is(2));
            case "triples", "keyed triples" -> a.followedByAny("b").where(is(1)).followedByAny("c").where(is(2))
                    .within(Duration.ofMillis(workload.equals("triples") ? 100 : 1000));
            case "subset sums" -> a.followedByAny("b").where(is(1)).oneOrMore().allowCombinations()
                    .followedByAny("c").where(is(2)).within(Duration.ofMillis(40));
            case "SELECT NEXT" -> a.followedBy("b").where(is(1)).followedBy("c").where(is(2)).within(Duration.ofMillis(1000));
            default -> throw new IllegalArgumentException(workload);
        };
    }

    private static <T> T proxy(Class<T> type, java.lang.reflect.InvocationHandler handler) {
        return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
    }

    private static final class HeapMap implements MapState<Object, Object> {
        private final Map<Object, Object> map = new HashMap<>();
        public Object get(Object key) { return map.get(key); }
        public void put(Object key, Object value) { map.put(key, value); }
        public void putAll(Map<Object, Object> others) { map.putAll(others); }
        public void remove(Object key) { map.remove(key); }
        public boolean contains(Object key) { return map.containsKey(key); }
        public Iterable<Map.Entry<Object, Object>> entries() { return map.entrySet(); }
        public Iterable<Object> keys() { return map.keySet(); }
        public Iterable<Object> values() { return map.values(); }
        public java.util.Iterator<Map.Entry<Object, Object>> iterator() { return map.entrySet().iterator(); }
        public boolean isEmpty() { return map.isEmpty(); }
        public void clear() { map.clear(); }
    }

    /** Calls `found` with each match. An event's key is its second number. */
    static void drive(Pattern<int[], ?> pattern, boolean isKeyed, List<int[]> events, Consumer<Map<String, List<int[]>>> found)
            throws Exception {
        NFA<int[]> nfa = NFACompiler.compileFactory(pattern, false).createNFA();
        AfterMatchSkipStrategy skip = pattern.getAfterMatchSkipStrategy();
        KeyedStateStore store = proxy(KeyedStateStore.class, (self, method, arguments) -> new HeapMap());
        Map<Integer, Partition> partitions = new HashMap<>();
        long at = 0;
        for (int[] event : events) {
            long now = ++at;
            Partition partition = partitions.computeIfAbsent(isKeyed ? event[1] : 0, key ->
                    new Partition(nfa.createInitialNFAState(), new SharedBuffer<>(store, IntPrimitiveArraySerializer.INSTANCE)));
            try (SharedBufferAccessor<int[]> buffer = partition.buffer().getAccessor()) {
                nfa.advanceTime(buffer, partition.state(), now, skip).f0.forEach(found);
                nfa.process(buffer, partition.state(), event, now, skip, () -> now).forEach(found);
            }
        }
        partitions.values().forEach(partition -> partition.buffer().releaseCacheStatisticsTimer());
    }

    private static long run(String workload, List<int[]> events) throws Exception {
        long[] matches = {0};
        boolean isKeyed = workload.equals("keyed triples") || workload.equals("SELECT NEXT");
        drive(pattern(workload), isKeyed, events, match -> matches[0]++);
        return matches[0];
    }

    public static void main(String[] arguments) throws Exception {
        List<int[]> events = new BufferedReader(new InputStreamReader(System.in)).lines()
                .map(line -> Arrays.stream(line.split(" ")).mapToInt(Integer::parseInt).toArray()).toList();
        long matches = 0, best = Long.MAX_VALUE;
        for (int round = 0; round < 3; round++) {
            long begun = System.nanoTime();
            matches = run(arguments[0], events);
            best = Math.min(best, System.nanoTime() - begun);
        }
        System.out.println(matches + " " + best / 1e9);
    }
}

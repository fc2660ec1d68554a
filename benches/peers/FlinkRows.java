import static org.apache.flink.cep.pattern.WithinType.PREVIOUS_AND_CURRENT;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.flink.cep.nfa.aftermatch.AfterMatchSkipStrategy;
import org.apache.flink.cep.pattern.Pattern;
import org.apache.flink.cep.pattern.conditions.IterativeCondition;
import org.apache.flink.cep.pattern.conditions.SimpleCondition;

/**
 * Runs the Flink rows of the guide. It reads lines of a form, a tab and a stream such as "A B2' N",
 * and prints a line with the positions of each match.
 */
public final class FlinkRows {
    private static final int KIND = 0, X = 2, POSITION = 3;
    private static final SimpleCondition<int[]> A = is('A'), B = is('B'), C = is('C'), N = is('N');

    private static SimpleCondition<int[]> is(char kind) {
        return SimpleCondition.of(event -> event[KIND] == kind);
    }

    private static final class AboveA extends IterativeCondition<int[]> {
        public boolean filter(int[] event, Context<int[]> context) throws Exception {
            return event[X] > context.getEventsForPattern("a").iterator().next()[X];
        }
    }

    private static Pattern<int[], ?> pattern(String form) {
        Pattern<int[], int[]> a = Pattern.<int[]>begin("a").where(A);
        Pattern<int[], int[]> next = a.next("b").where(B);
        Pattern<int[], int[]> followed = a.followedBy("b").where(B);
        Pattern<int[], int[]> any = a.followedByAny("b").where(B);
        return switch (form) {
            case "a.next(b)", "a.next(b) after keyBy(k)" -> next;
            case "a.followedBy(b)" -> followed;
            case "a.followedByAny(b)" -> any;
            case "a.followedBy(b).next(c)" -> followed.next("c").where(C);
            case "a.followedBy(b).times(3)" -> followed.times(3);
            case "a.followedBy(b).times(2, 3)" -> followed.times(2, 3);
            case "a.followedByAny(b).times(3).allowCombinations()" -> any.times(3).allowCombinations();
            case "a.followedBy(b).oneOrMore()" -> followed.oneOrMore();
            case "a.followedBy(b).oneOrMore().consecutive()" -> followed.oneOrMore().consecutive();
            case "a.followedByAny(b).oneOrMore().allowCombinations()" -> any.oneOrMore().allowCombinations();
            case "a.followedBy(b).oneOrMore().until(n)" -> followed.oneOrMore().until(N);
            case "a.followedBy(b).oneOrMore().greedy().followedBy(c)" -> followed.oneOrMore().greedy().followedBy("c").where(C);
            case "a.next(b).optional().next(c)" -> next.optional().next("c").where(C);
            case "a.notFollowedBy(n).followedBy(b)" -> a.notFollowedBy("n").where(N).followedBy("b").where(B);
            case "a.notFollowedBy(n).within(5)" -> a.notFollowedBy("n").where(N).within(Duration.ofMillis(5));
            case "a.followedBy(b).where(x > 1)" -> followed.where(SimpleCondition.of(event -> event[X] > 1));
            case "a.followedBy(b).where(x > a.x)" -> followed.where(new AboveA());
            case "a.followedByAny(b).within(3)" -> any.within(Duration.ofMillis(3));
            case "a.followedByAny(b).within(3, PREVIOUS_AND_CURRENT).followedByAny(c)" ->
                    any.within(Duration.ofMillis(3), PREVIOUS_AND_CURRENT).followedByAny("c").where(C);
            case "a.followedBy(b) with skipPastLastEvent()" ->
                    Pattern.<int[]>begin("a", AfterMatchSkipStrategy.skipPastLastEvent()).where(A).followedBy("b").where(B);
            default -> throw new IllegalArgumentException(form);
        };
    }

    private static List<int[]> events(String stream) {
        List<int[]> events = new ArrayList<>();
        for (String word : stream.split(" ")) {
            int x = Integer.parseInt("0" + word.replaceAll("\\D", ""));
            events.add(new int[] {word.charAt(0), word.endsWith("'") ? 1 : 0, x, events.size()});
        }
        return events;
    }

    private static String footprint(Map<String, List<int[]>> match) {
        return match.values().stream().flatMap(List::stream).map(event -> event[POSITION]).sorted()
                .map(String::valueOf).collect(Collectors.joining(" "));
    }

    public static void main(String[] arguments) throws Exception {
        for (String line : new BufferedReader(new InputStreamReader(System.in)).lines().toList()) {
            String[] formAndStream = line.split("\t");
            String form = formAndStream[0];
            List<String> footprints = new ArrayList<>();
            FlinkNfa.drive(pattern(form), form.contains("keyBy"), events(formAndStream[1]), match -> footprints.add(footprint(match)));
            System.out.println(footprints.stream().sorted().collect(Collectors.joining(", ")));
        }
    }
}

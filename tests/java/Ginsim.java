import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import org.ginsim.core.graph.GSGraphManager;
import org.ginsim.core.graph.objectassociation.ObjectAssociationManager;
import org.ginsim.core.graph.regulatorygraph.RegulatoryGraph;
import org.ginsim.service.format.sbml.SBMLqualService;

/**
 * Opens a file in GINsim and saves or exports it, for each line "FROM tab TO" of standard input.
 * Answers each with a line: "done", or "failed" and the cause.
 */
public class Ginsim {
    public static void main(String[] arguments) throws Exception {
        PrintStream answers = System.out;
        System.setOut(System.err); // GINsim logs there
        Class.forName("org.ginsim.core.service.GSServiceManager");
        ObjectAssociationManager.getInstance();
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line; (line = requests.readLine()) != null; ) {
            String[] paths = line.split("\t");
            try {
                pass(paths[0], paths[1]);
                answers.println("done");
            } catch (Exception | OutOfMemoryError | StackOverflowError error) {
                answers.println("failed " + error.toString().replace('\n', ' '));
            }
            answers.flush();
        }
        System.exit(0);
    }

    static void pass(String from, String to) throws Exception {
        GSGraphManager manager = GSGraphManager.getInstance();
        SBMLqualService sbml = new SBMLqualService();
        RegulatoryGraph graph = from.endsWith(".sbml") ? sbml.importLRG(from) : (RegulatoryGraph) manager.open(from);
        if (to.endsWith(".sbml")) {
            sbml.export(graph, to);
        } else {
            graph.save(to);
        }
        manager.close(graph);
    }
}

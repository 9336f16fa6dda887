import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.colomoto.biolqm.service.LQMServiceManager;
import org.ginsim.core.graph.GSGraphManager;
import org.ginsim.core.graph.objectassociation.ObjectAssociationManager;
import org.ginsim.core.graph.regulatorygraph.RegulatoryGraph;
import org.ginsim.core.graph.regulatorygraph.perturbation.ListOfPerturbations;
import org.ginsim.service.format.sbml.SBMLqualService;

/**
 * Opens a file in GINsim and saves or exports it, for each line "FROM tab TO" of standard input.
 * If TO is a folder, bioLQM applies each of the file's perturbations instead.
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
                if (Files.isDirectory(Path.of(paths[1]))) {
                    applyEachPerturbation(paths[0], Path.of(paths[1]));
                } else {
                    pass(paths[0], paths[1]);
                }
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

    /** The folder gets K.sbml for the K-th, and K.txt with its spelling in GINsim and in bioLQM. */
    static void applyEachPerturbation(String archive, Path folder) throws Exception {
        RegulatoryGraph graph = (RegulatoryGraph) GSGraphManager.getInstance().open(archive);
        var listed = (ListOfPerturbations) ObjectAssociationManager.getInstance().getObject(graph, "mutant", true);
        var model = graph.getModel();
        model.getComponents().forEach(node -> node.setInput(false)); // else SBML would get no rule for a held input
        for (int number = 0; number < listed.size(); number++) {
            var perturbation = listed.get(number);
            String file = folder.resolve(number + ".sbml").toString();
            LQMServiceManager.save(perturbation.apply(model), file, "sbml");
            String spellings = perturbation + "\n" + perturbation.getStringRepresentation();
            Files.writeString(folder.resolve(number + ".txt"), spellings);
        }
        GSGraphManager.getInstance().close(graph);
    }
}

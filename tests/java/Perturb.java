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

/**
 * Has bioLQM apply each perturbation of a GINsim archive, for each line "ARCHIVE tab FOLDER" of standard input.
 * The folder gets K.sbml for the K-th, and K.txt with its spelling in GINsim and in bioLQM. Answers as Ginsim does.
 */
public class Perturb {
    public static void main(String[] arguments) throws Exception {
        PrintStream answers = System.out;
        System.setOut(System.err); // GINsim logs there
        Class.forName("org.ginsim.core.service.GSServiceManager");
        ObjectAssociationManager.getInstance();
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line; (line = requests.readLine()) != null; ) {
            String[] paths = line.split("\t");
            try {
                applyEach(paths[0], Path.of(paths[1]));
                answers.println("done");
            } catch (Exception error) {
                answers.println("failed " + error.toString().replace('\n', ' '));
            }
            answers.flush();
        }
        System.exit(0);
    }

    static void applyEach(String archive, Path folder) throws Exception {
        RegulatoryGraph graph = (RegulatoryGraph) GSGraphManager.getInstance().open(archive);
        var listed = (ListOfPerturbations) ObjectAssociationManager.getInstance().getObject(graph, "mutant", true);
        Files.createDirectories(folder);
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

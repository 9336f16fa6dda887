import java.io.File;
import java.util.*;
import org.sbml.jsbml.*;
import org.sbml.jsbml.ext.qual.*;

/** For each file: load it with JSBML, print its fixed points, and save it as FILE.saved without annotations. */
public class Resave {
    public static void main(String[] files) throws Exception {
        for (String file : files) {
            SBMLDocument document = SBMLReader.read(new File(file));
            QualModelPlugin qual = (QualModelPlugin) document.getModel().getPlugin("qual");
            List<String> found = new ArrayList<>();
            enumerate(qual, new LinkedHashMap<>(), found);
            System.out.println("fixed " + String.join(" ", found));
            document.getModel().unsetAnnotation();
            SBMLWriter.write(document, new File(file + ".saved"), ' ', (short) 2);
        }
    }

    static void enumerate(QualModelPlugin qual, Map<String, Integer> state, List<String> found) {
        if (state.size() == qual.getQualitativeSpeciesCount()) {
            if (qual.getListOfTransitions().stream().allMatch(transition -> keeps(transition, state))) {
                found.add(state.values().toString().replaceAll("\\D", ""));
            }
            return;
        }
        QualitativeSpecies species = qual.getQualitativeSpecies(state.size());
        for (int level = 0; level <= species.getMaxLevel(); level++) {
            state.put(species.getId(), level);
            enumerate(qual, state, found);
        }
        state.remove(species.getId());
    }

    static boolean keeps(Transition transition, Map<String, Integer> state) {
        Output output = transition.getListOfOutputs().get(0);
        if (output.getQualitativeSpeciesInstance().getConstant()) throw new IllegalStateException("constant output");
        int level = 0;
        for (FunctionTerm term : transition.getListOfFunctionTerms()) {
            if (term.isDefaultTerm() || holds(term.getMath(), transition, state)) {
                level = Math.max(level, term.getResultLevel()); // bioLQM cannot go below the default
            }
        }
        return level == state.get(output.getQualitativeSpecies());
    }

    /** Only the MathML that bioLQM knows. */
    static boolean holds(ASTNode math, Transition transition, Map<String, Integer> state) {
        List<ASTNode> operands = math.getChildren();
        return switch (math.getType()) {
            case LOGICAL_AND -> operands.stream().allMatch(operand -> holds(operand, transition, state));
            case LOGICAL_OR -> operands.stream().anyMatch(operand -> holds(operand, transition, state));
            case LOGICAL_NOT -> !holds(operands.get(0), transition, state);
            case RELATIONAL_EQ -> difference(operands, transition, state) == 0;
            case RELATIONAL_GEQ -> difference(operands, transition, state) >= 0;
            case RELATIONAL_GT -> difference(operands, transition, state) > 0;
            case RELATIONAL_LEQ -> difference(operands, transition, state) <= 0;
            case RELATIONAL_LT -> difference(operands, transition, state) < 0;
            default -> throw new IllegalStateException("unsupported " + math.getType());
        };
    }

    static int difference(List<ASTNode> operands, Transition transition, Map<String, Integer> state) {
        ASTNode bound = operands.get(1);
        int level = bound.isInteger() ? bound.getInteger() : transition.getListOfInputs().get(bound.getName()).getThresholdLevel();
        return state.get(operands.get(0).getName()) - level;
    }
}

<!-- GINsim's SBML parser, for the tests alone: mvn -f tests/java dependency:copy-dependencies -DoutputDirectory=lib -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>pbn-sbml</groupId>
  <artifactId>test-peers</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>org.sbml.jsbml</groupId>
      <artifactId>jsbml-core</artifactId>
      <version>1.6.1</version>
    </dependency>
    <dependency>
      <groupId>org.sbml.jsbml.ext</groupId>
      <artifactId>jsbml-qual</artifactId>
      <version>1.6.1</version>
    </dependency>
    <dependency>
      <groupId>org.sbml.jsbml.ext</groupId>
      <artifactId>jsbml-layout</artifactId>
      <version>1.6.1</version>
    </dependency>
  </dependencies>
</project>

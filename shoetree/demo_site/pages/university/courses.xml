<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE shoe SYSTEM "http://www.cs.umd.edu/projects/plus/SHOE/shoe_xml.dtd">
<shoe xmlns="http://www.cs.umd.edu/projects/plus/SHOE/" version="1.0">
  <instance key="./">
    <use-ontology id="university-ont" version="2.0" prefix="u" url="../ontologies/university-2.0.html"/>
    <instance key="courses.html#the-secret-life-of-seeds">
      <category name="u.Course"/>
      <relation name="u.name">
        <arg pos="TO" value="The Secret Life of Seeds"/>
      </relation>
      <relation name="u.credits">
        <arg pos="TO" value="20"/>
      </relation>
      <relation name="u.teaches">
        <arg pos="FROM" value="people/imogen-thackeray.html"/>
      </relation>
    </instance>
    <instance key="courses.html#orchards-in-the-field">
      <category name="u.Course"/>
      <relation name="u.name">
        <arg pos="TO" value="Orchards in the Field"/>
      </relation>
      <relation name="u.credits">
        <arg pos="TO" value="10"/>
      </relation>
      <relation name="u.teaches">
        <arg pos="FROM" value="people/henrik-adeyemi.html"/>
      </relation>
    </instance>
    <instance key="courses.html#logic-for-the-web">
      <category name="u.Course"/>
      <relation name="u.name">
        <arg pos="TO" value="Logic for the Web"/>
      </relation>
      <relation name="u.credits">
        <arg pos="TO" value="20"/>
      </relation>
      <relation name="u.teaches">
        <arg pos="FROM" value="people/tobias-okonkwo.html"/>
      </relation>
    </instance>
    <instance key="courses.html#databases-that-reason">
      <category name="u.Course"/>
      <relation name="u.name">
        <arg pos="TO" value="Databases That Reason"/>
      </relation>
      <relation name="u.credits">
        <arg pos="TO" value="30"/>
      </relation>
      <relation name="u.teaches">
        <arg pos="FROM" value="people/marisol-quennell.html"/>
      </relation>
    </instance>
    <instance key="courses.html#polite-robots">
      <category name="u.Course"/>
      <relation name="u.name">
        <arg pos="TO" value="Polite Robots"/>
      </relation>
      <relation name="u.credits">
        <arg pos="TO" value="10"/>
      </relation>
      <relation name="u.teaches">
        <arg pos="FROM" value="people/wren-castellano.html"/>
      </relation>
    </instance>
  </instance>
</shoe>

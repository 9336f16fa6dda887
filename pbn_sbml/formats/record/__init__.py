"""What SBML-qual and GINML cannot show: variants, original rules, controllers and target.

`schema` turns the record into XML and back, `notes` carries it through tools that keep only notes, `split`
takes it out of a network and `join` puts it back.
"""

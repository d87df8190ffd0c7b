// A high bit of HIZ floats its port, whatever the format is.
always @* begin
  a_floats: assert (!hiz[0] || port_a_oe == 0);
  b_floats: assert (!hiz[1] || port_b_oe == 0);
  c_floats: assert (!hiz[2] || port_c_oe == 0);

  all_driven: cover (&{port_a_oe, port_b_oe, port_c_oe});
end

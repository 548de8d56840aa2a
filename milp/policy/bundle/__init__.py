"""A proximal bundle method, which goes on where the volume algorithm stalls."""
